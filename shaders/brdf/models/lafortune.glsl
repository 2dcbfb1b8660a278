// Lafortune et al. 1997: diffuse / pi plus up to 8 lobes (Cx lx vx + Cy ly vy + Cz lz vz)^n.
// Cx = Cy < 0 scatters forward and > 0 back to the light. Nothing bounds the energy.
//: conserving = false
//: parameters = { diffuse = 0.5, lobes = [[-1.01, -1.01, 0.98, 40]] }

#include "math.glsl"
#include "brdf/sampling.glsl"
#include "lighting/environment.glsl"
#include "lighting/material.glsl"

uniform vec4 lobes[8];        // Cx, Cy, Cz and n of each lobe, for the channels that have none of their own.
uniform vec4 red_lobes[8];    // The red channel's own lobes.
uniform vec4 green_lobes[8];  // The green channel's own lobes.
uniform vec4 blue_lobes[8];   // The blue channel's own lobes.
uniform int lobes_count;
uniform int red_lobes_count;
uniform int green_lobes_count;
uniform int blue_lobes_count;

int lobe_count() {
    return max(max(red_lobes_count, green_lobes_count), max(blue_lobes_count, lobes_count));
}

// Cx, Cy, Cz and n as columns, with a row for each channel. Past the end of a list they are zero.
mat4x3 lobe(int i) {
    return transpose(mat3x4(
        red_lobes_count > 0 ? red_lobes[i] : lobes[i],
        green_lobes_count > 0 ? green_lobes[i] : lobes[i],
        blue_lobes_count > 0 ? blue_lobes[i] : lobes[i]));
}

vec3 cosine_lobe(mat4x3 C, vec3 products) {
    vec3 base = mat3(C) * products;
    return mix(vec3(0.0), pow(max(base, TINY), C[3]), greaterThan(base, vec3(0.0)));
}

Reflection brdf(Material material, vec3 l, vec3 v) {
    vec3 sum = vec3(0.0);
    for (int i = 0; i < lobe_count(); i++) {
        sum += cosine_lobe(lobe(i), l * v);
    }
    return Reflection(material.diffuse.rgb / PI, sum);
}

int sampled_lobe_count() {
    return lobe_count();
}

// Each is a power of the cosine from C v. The channel in which it is sharpest stands for all three.
Lobe sampled_lobe(Material material, vec3 v, int i) {
    mat3x4 channels = transpose(lobe(i));
    vec4 C = channels[0].w > channels[1].w ? channels[0] : channels[1];
    C = C.w > channels[2].w ? C : channels[2];
    return power_lobe(unit(C.xyz * v + vec3(0.0, 0.0, 1e-9)), max(C.w, 0.0));
}

// Each lobe is taken for Phong's, as high as it is in the mirror direction, and all share one look-up.
vec3 environment_reflection(Material material, vec3 n, vec3 v) {
    float cosine = clamp(dot(n, v), 0.0, 1.0);
    vec3 products = vec3(vec2(0.5 * (cosine * cosine - 1.0)), cosine * cosine);
    vec3 albedo = vec3(0.0);
    float slopes = 0.0;
    for (int i = 0; i < lobe_count(); i++) {
        mat4x3 C = lobe(i);
        vec3 width = 1.0 / (abs(C[3]) + 2.0);
        vec3 share = min(cosine_lobe(C, products) * 2.0 * PI * width * cosine, 1.0);
        albedo += share;
        slopes += dot(share, sqrt(0.5 * width));
    }
    return min(albedo, 1.0) * glossy_environment(n, v, slopes / max(albedo.r + albedo.g + albedo.b, TINY));
}
