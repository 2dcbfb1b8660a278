// Microfacet normal distribution functions (NDFs). An NDF, D(h), is the density of facet normals in 1/sr.
// `h` is the half vector in tangent space (x = tangent, z = normal), and `slope` is the roughness (m or
// alpha) along x and y. Each NDF is normalised so that D(h) h.z integrates to 1 over the hemisphere.

#include "math.glsl"

// Returns (h.x / slope.x)^2 + (h.y / slope.y)^2, the anisotropic form of sin^2(theta_h) / m^2.
float stretched_sine2(vec3 h, vec2 slope) {
    vec2 stretched = h.xy / slope;
    return dot(stretched, stretched);
}

// Returns the Beckmann NDF (Beckmann and Spizzichino 1963).
float distribution_beckmann(vec3 h, vec2 slope) {
    float cos2 = h.z * h.z;
    return exp(-stretched_sine2(h, slope) / cos2) / max(PI * slope.x * slope.y * cos2 * cos2, TINY);
}

// Returns the GGX NDF (Trowbridge and Reitz 1975; named GGX by Walter et al. 2007).
float distribution_ggx(vec3 h, vec2 slope) {
    return 1.0 / (PI * slope.x * slope.y * square(stretched_sine2(h, slope) + h.z * h.z));
}

// Returns the integral of exp(-theta^2 / 2m^2) cos(theta) over the hemisphere, divided by 2 pi m^2, for four
// values of m^2 at once. It is a rational fit, within 2e-5 for m up to 4.
vec4 gaussian_integral(vec4 m2) {
    return (1.0 + m2 * (5.6121 + m2 * (21.433 + m2 * 45.965)))
        / (1.0 + m2 * (6.9436 + m2 * (29.7435 + m2 * (76.5569 + m2 * 91.9327))));
}

// Returns the NDF that is a Gaussian of the angle between h and the normal (Torrance and Sparrow 1967).
float distribution_gaussian(vec3 h, vec2 slope) {
    // The normalisation integrates over the azimuth by the midpoint rule. These are sin^2 of its four nodes.
    const vec4 AZIMUTH_SINES2 = vec4(0.03806023, 0.30865828, 0.69134172, 0.96193977);
    vec4 m2 = mix(vec4(square(slope.x)), vec4(square(slope.y)), AZIMUTH_SINES2);
    float integral = 2.0 * PI * slope.x * slope.y * dot(gaussian_integral(m2), vec4(0.25));
    float sine = max(length(h.xy), 1e-9);  // at the pole, angle / sine tends to 1
    return exp(-0.5 * stretched_sine2(h, slope) * square(atan(sine, h.z) / sine)) / integral;
}
