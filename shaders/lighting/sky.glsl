// Importance samples of the environment map ("the sky"), which viewer/ibl.py precomputes. Directions are in
// environment space. The PDFs here are multiplied by the sample count, as the balance heuristic needs them.
// The radiances do not include u_environment_intensity.

#include "lighting/environment.glsl"

// The sampling distribution.
struct Sky {
    int count;     // the number of samples
    vec4 density;  // the PDF as a linear function of radiance: weights for r, g and b, and a constant
};

struct SkySample {
    int index;
    vec3 direction;
};

uniform Sky u_sky;
// A column for each sample. Row 0 holds its direction, row 1 its radiance and PDF, and row 2 its patch.
uniform sampler2D u_sky_samples;

// Returns precomputed sample number `index`, of u_sky.count.
SkySample sky_sample(int index) {
    return SkySample(index, texelFetch(u_sky_samples, ivec2(index, 0), 0).xyz);
}

// Returns a precomputed sample's radiance in rgb, and in w its PDF times the sample count.
vec4 radiance_and_pdf(SkySample precomputed) {
    return texelFetch(u_sky_samples, ivec2(precomputed.index, 1), 0);
}

// Returns the radiance from any unit direction in rgb, and in w the PDF there times the sample count.
vec4 radiance_and_pdf(vec3 direction) {
    vec3 radiance = environment_map_radiance(direction);
    return vec4(radiance, dot(u_sky.density, vec4(radiance, 1.0)));
}

// Returns the sample's patch, the part of the environment that shares one shadow map (see sky_shadow.glsl):
// the patch's axis in xyz, and its index in w.
vec4 patch_of(SkySample precomputed) {
    return texelFetch(u_sky_samples, ivec2(precomputed.index, 2), 0);
}
