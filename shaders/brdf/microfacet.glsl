// The three terms of a microfacet model, and the BRDF that they make.

#include "math.glsl"

struct Microfacets {
    vec3 F;
    float D;
    float G;
};

// The 4 is that of Walter et al. 2007. The paper of 1982 has pi, which with this D is 4 / pi times as bright.
vec3 microfacet_brdf(Microfacets terms, vec3 l, vec3 v) {
    return terms.F * (terms.D * terms.G / max(4.0 * l.z * v.z, TINY));
}
