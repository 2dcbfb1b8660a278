// A measured BRDF from the RGL database, in the adaptive parametrisation of Dupuy and Jakob 2018.
//
// A table has one 2D slice for each measured light direction. A slice's nodes span the unit square, edges
// included. They are interpolated here, and not by the sampler, whose weights may have only 8 bits.

#include "brdf/coordinates.glsl"
#include "lighting/material.glsl"

// The stored f cos(theta_v) does not fall to zero at the horizon, so f would draw a white silhouette unless
// n.v were clamped this high.
#define GRAZING_COSINE 0.1

// x is the PDF of visible normals (VNDF). y, z and w are its integrals: along the row up to this node, over
// the whole row, and over all earlier rows.
uniform sampler3D rgl_warp;
uniform sampler3D rgl_colors;  // the measured RGB values, indexed by the result of `unwarped`
uniform sampler3D rgl_ndf;     // the microfacet normal distribution
uniform sampler3D rgl_sigma;   // the microfacets' projected area
uniform sampler2D rgl_thetas;  // the polar angles of the slices' light directions
uniform sampler2D rgl_phis;    // the azimuths of the slices' light directions
uniform int rgl_symmetry;      // 2 or 4 where the slices cover a half or a quarter of the azimuths
uniform bool rgl_has_jacobian;

// The four slices that surround a light direction, and their bilinear weights.
struct Slices {
    ivec4 index;
    vec4 weight;
};

// A bilinear patch: the values at a cell's four corners, and a point's offset within the cell, from 0 to 1.
struct Patch {
    vec4 n00, n10, n01, n11;
    vec2 offset;
};

// Returns the fractional index of `value` in an ascending row of knots, clamped to the row's ends.
float knot_position(sampler2D knots, float value) {
    float position = 0.0;
    for (int i = 1; i < textureSize(knots, 0).x; i++) {
        float low = texelFetch(knots, ivec2(i - 1, 0), 0).r;
        position += clamp((value - low) / (texelFetch(knots, ivec2(i, 0), 0).r - low), 0.0, 1.0);
    }
    return position;
}

// Returns the slices to interpolate for a light direction, given as (theta, phi).
Slices slices_around(vec2 angles) {
    vec2 position = vec2(knot_position(rgl_thetas, angles.x), knot_position(rgl_phis, angles.y));
    ivec2 low = ivec2(floor(position)), high = ivec2(ceil(position));
    vec2 t = fract(position);
    ivec4 index = ivec4(low.x, high.x, low.x, high.x) + textureSize(rgl_thetas, 0).x * ivec4(low.yy, high.yy);
    return Slices(index, vec4(1.0 - t.x, t.x, 1.0 - t.x, t.x) * vec4(vec2(1.0 - t.y), t.yy));
}

// Returns the value of a table at one node, interpolated between slices.
vec4 blended_node(sampler3D table, ivec2 node, Slices slices) {
    vec4 sum = slices.weight.x * texelFetch(table, ivec3(node, slices.index.x), 0)
        + slices.weight.y * texelFetch(table, ivec3(node, slices.index.y), 0);
#if !MODEL_IS_ISOTROPIC
    sum += slices.weight.z * texelFetch(table, ivec3(node, slices.index.z), 0)
        + slices.weight.w * texelFetch(table, ivec3(node, slices.index.w), 0);
#endif
    return sum;
}

// Returns the table's bilinear patch that contains a point of the unit square.
Patch patch_at(sampler3D table, vec2 point, Slices slices) {
    ivec2 cells = textureSize(table, 0).xy - 1;
    vec2 position = clamp(point, 0.0, 1.0) * vec2(cells);
    ivec2 node = clamp(ivec2(position), ivec2(0), cells - 1);
    return Patch(
        blended_node(table, node, slices), blended_node(table, node + ivec2(1, 0), slices),
        blended_node(table, node + ivec2(0, 1), slices), blended_node(table, node + 1, slices),
        position - vec2(node));
}

// Returns the value of a table at a point of the unit square, interpolated within and between slices.
vec4 bilinear(sampler3D table, vec2 point, Slices slices) {
    Patch p = patch_at(table, point, slices);
    return mix(mix(p.n00, p.n10, p.offset.x), mix(p.n01, p.n11, p.offset.x), p.offset.y);
}

// Returns the inverse of the VNDF warp: the two uniform random numbers that would have sampled the microfacet
// normal at `point`. The CDF is quadratic inside a cell.
vec2 unwarped(vec2 point, Slices slices) {
    Patch p = patch_at(rgl_warp, point, slices);
    vec2 t = p.offset;
    vec4 left = mix(p.n00, p.n01, t.y), right = mix(p.n10, p.n11, t.y);
    float row_cdf = left.y + t.x * mix(left.x, right.x, 0.5 * t.x);
    return vec2(row_cdf / max(left.z, TINY), p.n00.w + t.y * mix(p.n00.z, p.n01.z, 0.5 * t.y));
}

// Returns the table coordinates of a direction (theta, phi): (sqrt(2 theta / pi), phi / (2 pi) + 1/2).
vec2 unit_square(vec2 angles) {
    return vec2(sqrt(polar_share(angles.x)), angles.y / (2.0 * PI) + 0.5);
}

// Returns the BRDF f in 1/sr, for l and v in tangent space. All of it is in the diffuse part.
Reflection brdf(Material material, vec3 l, vec3 v) {
    // This is not `const`, because NVIDIA's compiler refuses a constant struct as an argument.
    Slices single_slice = Slices(ivec4(0), vec4(1.0, 0.0, 0.0, 0.0));
    // Mirror both directions into the half or the quarter of the azimuths that the slices cover.
    vec2 side = rgl_symmetry == 4 ? l.xy : l.yy;
    vec3 mirror = vec3(rgl_symmetry > 1 ? 1.0 - 2.0 * step(0.0, side) : vec2(1.0), 1.0);
    vec2 light_angles = spherical(mirror * l);
    light_angles.y -= rgl_symmetry > 1 && light_angles.y > 0.5 * PI ? 2.0 * PI : 0.0;
    vec2 half_point = unit_square(
        spherical(mirror * (l + v)) - vec2(0.0, MODEL_IS_ISOTROPIC ? light_angles.y : 0.0));
    half_point.y = fract(half_point.y);

    Slices slices = slices_around(light_angles);
    vec3 value = bilinear(rgl_colors, unwarped(half_point, slices), slices).rgb;
    if (rgl_has_jacobian) {
        value *= bilinear(rgl_ndf, half_point, single_slice).r
            / max(4.0 * bilinear(rgl_sigma, unit_square(light_angles), single_slice).r, TINY);
    }
    return Reflection(value / v.z, vec3(0.0));  // the file stores f cos(theta_v)
}
