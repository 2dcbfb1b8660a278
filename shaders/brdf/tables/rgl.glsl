// A measurement in the adaptive coordinates of Dupuy and Jakob 2018, with a slice for each direction of l.
// Every table has nodes on the edges of the unit square. They are interpolated here, not by the
// sampler, whose weights may have only 8 bits.

#include "brdf/coordinates.glsl"
#include "lighting/material.glsl"

// The files' f cos does not fall to zero at the horizon, so f itself would draw a white outline.
#define GRAZING_COSINE 0.1

uniform sampler3D rgl_warp;  // the density of visible normals; its integral along the row so far,
                             // over the whole row, and over all earlier rows
uniform sampler3D rgl_colors;
uniform sampler3D rgl_ndf;
uniform sampler3D rgl_sigma;
uniform sampler2D rgl_thetas;  // the directions of the slices
uniform sampler2D rgl_phis;
uniform int rgl_symmetry;      // 2 or 4 where the slices cover a half or a quarter of the azimuths
uniform bool rgl_has_jacobian;

struct Slices {
    ivec4 index;
    vec4 weight;
};

struct Patch {
    vec4 n00, n10, n01, n11;
    vec2 offset;
};

// The position of `value` among rising knots, as a fractional index.
float knot_position(sampler2D knots, float value) {
    float position = 0.0;
    for (int i = 1; i < textureSize(knots, 0).x; i++) {
        float low = texelFetch(knots, ivec2(i - 1, 0), 0).r;
        position += clamp((value - low) / (texelFetch(knots, ivec2(i, 0), 0).r - low), 0.0, 1.0);
    }
    return position;
}

Slices slices_around(vec2 angles) {
    vec2 place = vec2(knot_position(rgl_thetas, angles.x), knot_position(rgl_phis, angles.y));
    ivec2 low = ivec2(floor(place)), high = ivec2(ceil(place));
    vec2 t = fract(place);
    ivec4 index = ivec4(low.x, high.x, low.x, high.x) + textureSize(rgl_thetas, 0).x * ivec4(low.yy, high.yy);
    return Slices(index, vec4(1.0 - t.x, t.x, 1.0 - t.x, t.x) * vec4(vec2(1.0 - t.y), t.yy));
}

vec4 blended_node(sampler3D table, ivec2 node, Slices slices) {
    vec4 sum = slices.weight.x * texelFetch(table, ivec3(node, slices.index.x), 0)
        + slices.weight.y * texelFetch(table, ivec3(node, slices.index.y), 0);
#if !MODEL_IS_ISOTROPIC
    sum += slices.weight.z * texelFetch(table, ivec3(node, slices.index.z), 0)
        + slices.weight.w * texelFetch(table, ivec3(node, slices.index.w), 0);
#endif
    return sum;
}

Patch patch_at(sampler3D table, vec2 point, Slices slices) {
    ivec2 cells = textureSize(table, 0).xy - 1;
    vec2 place = clamp(point, 0.0, 1.0) * vec2(cells);
    ivec2 node = clamp(ivec2(place), ivec2(0), cells - 1);
    return Patch(
        blended_node(table, node, slices), blended_node(table, node + ivec2(1, 0), slices),
        blended_node(table, node + ivec2(0, 1), slices), blended_node(table, node + 1, slices),
        place - vec2(node));
}

vec4 bilinear(sampler3D table, vec2 point, Slices slices) {
    Patch p = patch_at(table, point, slices);
    return mix(mix(p.n00, p.n10, p.offset.x), mix(p.n01, p.n11, p.offset.x), p.offset.y);
}

// The random numbers that would have sampled this normal. The integral is quadratic inside a cell.
vec2 unwarped(vec2 point, Slices slices) {
    Patch p = patch_at(rgl_warp, point, slices);
    vec2 t = p.offset;
    vec4 left = mix(p.n00, p.n01, t.y), right = mix(p.n10, p.n11, t.y);
    float along = left.y + t.x * mix(left.x, right.x, 0.5 * t.x);
    return vec2(along / max(left.z, TINY), p.n00.w + t.y * mix(p.n00.z, p.n01.z, 0.5 * t.y));
}

vec2 unit_square(vec2 angles) {
    return vec2(sqrt(polar_share(angles.x)), angles.y / (2.0 * PI) + 0.5);
}

Reflection brdf(Material material, vec3 l, vec3 v) {
    const Slices ONLY = Slices(ivec4(0), vec4(1.0, 0.0, 0.0, 0.0));
    vec2 side = rgl_symmetry == 4 ? l.xy : l.yy;
    vec3 fold = vec3(rgl_symmetry > 1 ? 1.0 - 2.0 * step(0.0, side) : vec2(1.0), 1.0);
    vec2 light = spherical(fold * l);
    light.y -= rgl_symmetry > 1 && light.y > 0.5 * PI ? 2.0 * PI : 0.0;
    vec2 normal = unit_square(spherical(fold * (l + v)) - vec2(0.0, MODEL_IS_ISOTROPIC ? light.y : 0.0));
    normal.y = fract(normal.y);

    Slices slices = slices_around(light);
    vec3 value = bilinear(rgl_colors, unwarped(normal, slices), slices).rgb;
    if (rgl_has_jacobian) {
        value *= bilinear(rgl_ndf, normal, ONLY).r / max(4.0 * bilinear(rgl_sigma, unit_square(light), ONLY).r, TINY);
    }
    return Reflection(value / v.z, vec3(0.0));  // the file holds f times this cosine
}
