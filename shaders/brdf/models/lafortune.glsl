// Lafortune et al. 1997: diffuse / pi plus up to 8 lobes (Cx lx vx + Cy ly vy + Cz lz vz)^n.
// A lobe with Cx = Cy < 0 scatters forward, and one with Cx = Cy > 0 is retro-reflective. Nothing enforces
// energy conservation.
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

// The number of lobes in use in each array. The application must fill the rest of the array with zeros.
uniform int lobes_count;
uniform int red_lobes_count;
uniform int green_lobes_count;
uniform int blue_lobes_count;

// Returns the number of lobes to evaluate: the largest of the four counts above.
int lobe_count() {
    return max(max(red_lobes_count, green_lobes_count), max(blue_lobes_count, lobes_count));
}

// Returns the coefficients of lobe i: Cx, Cy, Cz and n as columns, with a row for each colour channel.
// A channel with fewer lobes reads its array's zero padding, which reflects nothing.
mat4x3 lobe(int i) {
    return transpose(mat3x4(
        red_lobes_count > 0 ? red_lobes[i] : lobes[i],
        green_lobes_count > 0 ? green_lobes[i] : lobes[i],
        blue_lobes_count > 0 ? blue_lobes[i] : lobes[i]));
}

// Returns one lobe's value per channel, given its coefficients and products = (lx vx, ly vy, lz vz).
vec3 cosine_lobe(mat4x3 C, vec3 products) {
    vec3 base = mat3(C) * products;
    return mix(vec3(0.0), pow(max(base, TINY), C[3]), greaterThan(base, vec3(0.0)));
}

// Returns the BRDF f in 1/sr, for l and v in tangent space. The lobes are its specular part.
Reflection brdf(Material material, vec3 l, vec3 v) {
    vec3 sum = vec3(0.0);
    for (int i = 0; i < lobe_count(); i++) {
        sum += cosine_lobe(lobe(i), l * v);
    }
    return Reflection(material.diffuse.rgb / PI, sum);
}

// Returns the number of lobes to importance-sample, which is all of them.
int sampled_lobe_count() {
    return lobe_count();
}

// Returns lobe i for importance sampling: a power of the cosine from the axis C v. The channel with the
// highest exponent represents all three.
Lobe sampled_lobe(Material material, vec3 v, int i) {
    mat3x4 channels = transpose(lobe(i));
    vec4 C = channels[0].w > channels[1].w ? channels[0] : channels[1];
    C = C.w > channels[2].w ? C : channels[2];
    return power_lobe(unit(C.xyz * v + vec3(0.0, 0.0, 1e-9)), max(C.w, 0.0));
}

// Returns the approximate specular reflection of the environment. Each lobe is treated as a Phong lobe with
// the same value in the mirror direction, and the roughness (GGX's alpha) sqrt(0.5 / (exponent + 2)). All
// share one prefiltered lookup, at their albedo-weighted mean roughness. n and v are in eye space.
vec3 environment_reflection(Material material, vec3 n, vec3 v) {
    float cosine = clamp(dot(n, v), 0.0, 1.0);
    // The products of l and v for l in the mirror direction, averaged over the azimuth.
    vec3 products = vec3(vec2(0.5 * (cosine * cosine - 1.0)), cosine * cosine);
    vec3 albedo = vec3(0.0);
    float roughness_sum = 0.0;
    for (int i = 0; i < lobe_count(); i++) {
        mat4x3 C = lobe(i);
        vec3 width = 1.0 / (abs(C[3]) + 2.0);
        vec3 lobe_albedo = min(cosine_lobe(C, products) * 2.0 * PI * width * cosine, 1.0);
        albedo += lobe_albedo;
        roughness_sum += dot(lobe_albedo, sqrt(0.5 * width));
    }
    return min(albedo, 1.0)
        * glossy_environment(n, v, roughness_sum / max(albedo.r + albedo.g + albedo.b, TINY));
}
