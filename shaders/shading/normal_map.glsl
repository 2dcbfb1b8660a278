// Bending the normal by a tangent-space normal map.

#include "math.glsl"
#include "shading/surface.glsl"

uniform sampler2D u_normal_texture;
uniform Map u_normal_texture_map;
uniform float u_normal_scale;
uniform sampler2D u_clearcoat_normal_texture;
uniform Map u_clearcoat_normal_texture_map;
uniform float u_clearcoat_normal_scale;

vec3 mapped_normal(vec3 normal, vec4 tangent, vec4 stored, float scale) {
    vec3 n = unit(normal);
    vec3 t = unit(tangent.xyz - dot(tangent.xyz, n) * n);
    vec3 b = cross(n, t) * (tangent.w < 0.0 ? -1.0 : 1.0);
    vec3 bent = 2.0 * stored.xyz - 1.0;
    return unit(scale * (bent.x * t + bent.y * b) + bent.z * n);
}

vec3 base_normal(vec3 normal, vec4 tangent, UV_TYPE uv) {
    if (HAS_NORMAL_TEXTURE) {
        return mapped_normal(normal, tangent, texel(u_normal_texture, u_normal_texture_map, uv), u_normal_scale);
    }
    return normal;
}

// A clear coat does not follow the bumps under it.
vec3 clearcoat_normal(vec3 normal, vec4 tangent, UV_TYPE uv) {
    if (HAS_CLEARCOAT_NORMAL_TEXTURE) {
        vec4 stored = texel(u_clearcoat_normal_texture, u_clearcoat_normal_texture_map, uv);
        return mapped_normal(normal, tangent, stored, u_clearcoat_normal_scale);
    }
    return unit(normal);
}
