// G: the share of facets that are both lit and seen. Directions are in the frame x = tangent, z = normal.

#include "math.glsl"

// Torrance and Sparrow 1967, for both directions at once.
float masking_v_groove(vec3 l, vec3 v, vec3 h) {
    return min(1.0, 2.0 * h.z * min(l.z, v.z) / dot(v, h));
}

// Smith 1967, for one direction.
float masking_smith_ggx(vec3 w, vec2 slope) {
    return 2.0 * w.z / (w.z + length(vec3(slope * w.xy, w.z)));
}

// Smith 1967, for one direction, in the rational form of Walter et al. 2007: within 0.32% of the exact one.
float masking_smith_beckmann(vec3 w, vec2 slope) {
    vec2 stretched = slope * w.xy;
    float a = w.z * inversesqrt(max(dot(stretched, stretched), TINY));
    return a < 1.6 ? (3.535 * a + 2.181 * a * a) / (1.0 + 2.276 * a + 2.577 * a * a) : 1.0;
}
