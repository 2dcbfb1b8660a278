// Tangent-space normal mapping, for the base layer and the clear coat.

#include "math.glsl"
#include "shading/surface.glsl"

uniform float u_normal_scale;
uniform float u_clearcoat_normal_scale;

in vec4 v_base_tangent, v_coat_tangent;  // with HAS_UV_AXES, each map's own tangent: see map_tangent.glsl

// Returns the unit normal that a normal map's texel gives. tangent.w is the handedness of the tangent frame,
// and `scale` is the strength of the map.
vec3 mapped_normal(vec3 normal, vec4 tangent, vec4 map_texel, float scale) {
    vec3 n = unit(normal);
    vec3 t = unit(tangent.xyz - dot(tangent.xyz, n) * n);
    vec3 b = cross(n, t) * (tangent.w < 0.0 ? -1.0 : 1.0);
    vec3 local_normal = 2.0 * map_texel.xyz - 1.0;
    return unit(scale * (local_normal.x * t + local_normal.y * b) + local_normal.z * n);
}

// Returns the base layer's shading normal: `normal`, perturbed by the normal map if there is one.
vec3 base_normal(vec3 normal, vec4 tangent, UV_TYPE uv) {
    if (HAS_NORMAL_TEXTURE) {
        return mapped_normal(
            normal, HAS_UV_AXES ? v_base_tangent : tangent, NORMAL_TEXEL(uv), u_normal_scale);
    }
    return normal;
}

// Returns the clear coat's unit shading normal. The coat ignores the base layer's normal map.
vec3 clearcoat_normal(vec3 normal, vec4 tangent, UV_TYPE uv) {
    if (HAS_CLEARCOAT_NORMAL_TEXTURE) {
        return mapped_normal(
            normal, HAS_UV_AXES ? v_coat_tangent : tangent, COAT_NORMAL_TEXEL(uv), u_clearcoat_normal_scale);
    }
    return unit(normal);
}
