// D: how many facets face the half vector `h`, given in the frame x = tangent, z = normal.
// `slope` is the roughness along x and y. Each integrates to 1 against h.z over the hemisphere.

#include "math.glsl"

float stretched_sine2(vec3 h, vec2 slope) {
    vec2 stretched = h.xy / slope;
    return dot(stretched, stretched);
}

// Beckmann and Spizzichino 1963.
float distribution_beckmann(vec3 h, vec2 slope) {
    float cos2 = h.z * h.z;
    return exp(-stretched_sine2(h, slope) / cos2) / max(PI * slope.x * slope.y * cos2 * cos2, TINY);
}

// Trowbridge and Reitz 1975; named GGX by Walter et al. 2007.
float distribution_ggx(vec3 h, vec2 slope) {
    return 1.0 / (PI * slope.x * slope.y * square(stretched_sine2(h, slope) + h.z * h.z));
}

// The integral of exp(-angle^2 / 2m^2) cos(angle) over the hemisphere, divided by 2 pi m^2, for four
// values of m^2. A rational fit, within 2e-5 for m up to 4.
vec4 gaussian_integral(vec4 m2) {
    return (1.0 + m2 * (5.6121 + m2 * (21.433 + m2 * 45.965)))
        / (1.0 + m2 * (6.9436 + m2 * (29.7435 + m2 * (76.5569 + m2 * 91.9327))));
}

// Torrance and Sparrow 1967: a Gaussian of the angle from the normal.
float distribution_gaussian(vec3 h, vec2 slope) {
    const vec4 AZIMUTH_SINES2 = vec4(0.03806023, 0.30865828, 0.69134172, 0.96193977);  // midpoint rule
    vec4 m2 = mix(vec4(square(slope.x)), vec4(square(slope.y)), AZIMUTH_SINES2);
    float integral = 2.0 * PI * slope.x * slope.y * dot(gaussian_integral(m2), vec4(0.25));
    float sine = max(length(h.xy), 1e-9);  // angle / sine tends to 1
    return exp(-0.5 * stretched_sine2(h, slope) * square(atan(sine, h.z) / sine)) / integral;
}
