// The Cook-Torrance microfacet BRDF, assembled from its three terms.

#include "math.glsl"

struct Microfacets {
    vec3 F;   // Fresnel reflectance
    float D;  // normal distribution function
    float G;  // masking-shadowing
};

// Returns F D G / (4 n.l n.v), for l and v in tangent space. The 4 follows Walter et al. 2007. Cook and
// Torrance 1982 have pi there, which with a normalised D is 4 / pi times as bright.
vec3 microfacet_brdf(Microfacets terms, vec3 l, vec3 v) {
    return terms.F * (terms.D * terms.G / max(4.0 * l.z * v.z, TINY));
}
