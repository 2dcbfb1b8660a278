// Tangent-space normal mapping, for the base layer and the clear coat.

#include "math.glsl"
#include "shading/surface.glsl"

uniform sampler2D u_normal_texture;
uniform UvTransform u_normal_texture_map;
uniform float u_normal_scale;
uniform sampler2D u_clearcoat_normal_texture;
uniform UvTransform u_clearcoat_normal_texture_map;
uniform float u_clearcoat_normal_scale;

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
            normal, tangent, texel(u_normal_texture, u_normal_texture_map, uv), u_normal_scale);
    }
    return normal;
}

// Returns the clear coat's unit shading normal. The coat ignores the base layer's normal map.
vec3 clearcoat_normal(vec3 normal, vec4 tangent, UV_TYPE uv) {
    if (HAS_CLEARCOAT_NORMAL_TEXTURE) {
        vec4 map_texel = texel(u_clearcoat_normal_texture, u_clearcoat_normal_texture_map, uv);
        return mapped_normal(normal, tangent, map_texel, u_clearcoat_normal_scale);
    }
    return unit(normal);
}
