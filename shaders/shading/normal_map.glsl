// Bending the normal by a tangent-space normal map.

#include "math.glsl"
#include "shading/surface.glsl"

uniform sampler2D u_normal_texture;
uniform Map u_normal_texture_map;
uniform float u_normal_scale;

vec3 mapped_normal(vec3 normal, vec4 tangent, vec2 uv) {
    vec3 n = unit(normal);
    vec3 t = unit(tangent.xyz - dot(tangent.xyz, n) * n);
    vec3 b = cross(n, t) * (tangent.w < 0.0 ? -1.0 : 1.0);
    vec3 bent = 2.0 * texel(u_normal_texture, u_normal_texture_map, uv).xyz - 1.0;
    return unit(u_normal_scale * (bent.x * t + bent.y * b) + bent.z * n);
}
