// A measured isotropic BRDF in MERL's layout (Matusik et al. 2003), with nearest-neighbour lookup.

#include "brdf/coordinates.glsl"
#include "lighting/material.glsl"

uniform sampler3D merl_cells;  // 180 x 90 x 90 cells, over Rusinkiewicz's phi_d, theta_d and theta_h
uniform float where_missing;   // the value returned for an unmeasured cell, which is stored as negative

// Returns the BRDF f in 1/sr, for l and v in tangent space. All of it is in the diffuse part.
Reflection brdf(Material material, vec3 l, vec3 v) {
    vec3 h = unit(l + v);
    vec2 d = spherical(difference(l, h));
    float azimuth = d.y < 0.0 ? d.y + PI : d.y;  // by reciprocity, phi_d and phi_d + pi are equivalent
    // The square root gives more cells to small theta_h, where the highlight is.
    vec3 cell = vec3(
        180.0 * azimuth / PI, 90.0 * polar_share(d.x), 90.0 * sqrt(polar_share(spherical(h).x)));
    vec3 f = texelFetch(merl_cells, clamp(ivec3(cell), ivec3(0), ivec3(179, 89, 89)), 0).rgb;
    return Reflection(mix(f, vec3(where_missing), lessThan(f, vec3(0.0))), vec3(0.0));
}
