// A measurement in MERL's layout (Matusik et al. 2003), read from the nearest cell.

#include "brdf/coordinates.glsl"
#include "lighting/material.glsl"

uniform sampler3D merl_cells;  // 180 azimuths of the difference, 90 of its angles, 90 half angles
uniform float where_missing;

Reflection brdf(Material material, vec3 l, vec3 v) {
    vec3 h = unit(l + v);
    vec2 d = spherical(difference(l, h));
    float azimuth = d.y < 0.0 ? d.y + PI : d.y;  // by reciprocity, half a turn is the same
    vec3 place = vec3(180.0 * azimuth / PI, 90.0 * polar_share(d.x), 90.0 * sqrt(polar_share(spherical(h).x)));
    vec3 f = texelFetch(merl_cells, clamp(ivec3(place), ivec3(0), ivec3(179, 89, 89)), 0).rgb;
    return Reflection(mix(f, vec3(where_missing), lessThan(f, vec3(0.0))), vec3(0.0));
}
