// Masking-shadowing terms. G is the fraction of microfacets that are both lit and visible, and G1 the
// fraction that is visible from one direction w. Directions are in tangent space (x = tangent, z = normal),
// and `slope` is the roughness (m or alpha) along x and y.

#include "math.glsl"

// Returns G for V-shaped grooves (Torrance and Sparrow 1967).
float masking_v_groove(vec3 l, vec3 v, vec3 h) {
    return min(1.0, 2.0 * h.z * min(l.z, v.z) / dot(v, h));
}

// Returns Smith's G1 (1967) for the GGX distribution.
float masking_smith_ggx(vec3 w, vec2 slope) {
    return 2.0 * w.z / (w.z + length(vec3(slope * w.xy, w.z)));
}

// Returns Smith's G1 (1967) for the Beckmann distribution, by the rational approximation of Walter et al.
// 2007, which is within 0.32% of the exact value.
float masking_smith_beckmann(vec3 w, vec2 slope) {
    vec2 stretched = slope * w.xy;
    float a = w.z * inversesqrt(max(dot(stretched, stretched), TINY));
    return a < 1.6 ? (3.535 * a + 2.181 * a * a) / (1.0 + 2.276 * a + 2.577 * a * a) : 1.0;
}
