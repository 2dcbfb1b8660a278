// Cook and Torrance 1982: diffuse / pi + specular F D G / (4 n·l n·v), Lambert plus a microfacet highlight.
//: parameters = { diffuse = 0.5, specular = 1 }

#include "brdf/distribution.glsl"
#include "brdf/fresnel.glsl"
#include "brdf/masking.glsl"
#include "brdf/microfacet.glsl"
#include "brdf/sampling.glsl"
#include "lighting/environment.glsl"
#include "lighting/material.glsl"

uniform vec2 roughness = vec2(0.3);  // 0.001..4 (0.02..1): Slope m or alpha, unsquared, along tangent and bitangent.
uniform int distribution = 0;        // beckmann | ggx | gaussian: D, the normal distribution function.
uniform int masking = 0;             // v-groove | smith: G, the masking-shadowing term.
uniform int fresnel = 0;             // exact | schlick: The Fresnel term F, from `eta` and `k`, or from `f0`.
uniform vec3 eta = vec3(1.5);        // 0.001..10000 (0.1..3): Index of refraction, per channel.
uniform vec3 k = vec3(0.0);          // 0..10000 (0..10): Extinction coefficient, per channel; 0 for a dielectric.
uniform vec3 f0 = vec3(0.04);        // color 0..1: Reflectance at normal incidence, for Schlick's F.

// The values of `distribution`, `masking` and `fresnel`: each choice's position in its list above.
const int BECKMANN = 0, GGX = 1, GAUSSIAN = 2;
const int V_GROOVE = 0;
const int EXACT = 0;

// Returns F, by the chosen formula, for a cosine of incidence.
vec3 fresnel_reflectance(Material material, float cosine) {
    if (fresnel == EXACT) {
        return fresnel_conductor(cosine, eta, k);
    }
    return fresnel_schlick(cosine, f0);
}

// Returns D, the chosen normal distribution function, at the half vector h.
float facet_density(vec3 h) {
    if (distribution == BECKMANN) {
        return distribution_beckmann(h, roughness);
    }
    if (distribution == GGX) {
        return distribution_ggx(h, roughness);
    }
    return distribution_gaussian(h, roughness);
}

// Returns the roughness to use in Beckmann's or GGX's formulas. Near the normal, the Gaussian distribution of
// roughness m matches Beckmann's of roughness sqrt(2) m.
vec2 facet_slope() {
    return distribution == GAUSSIAN ? sqrt(2.0) * roughness : roughness;
}

// Returns G, the chosen masking-shadowing term. Smith's is the separable form, G1(l) G1(v).
float facet_visibility(vec3 l, vec3 v, vec3 h) {
    if (masking == V_GROOVE) {
        return masking_v_groove(l, v, h);
    }
    if (distribution == GGX) {
        return masking_smith_ggx(l, roughness) * masking_smith_ggx(v, roughness);
    }
    return masking_smith_beckmann(l, facet_slope()) * masking_smith_beckmann(v, facet_slope());
}

// Returns F, D and G, for l and v in tangent space.
Microfacets microfacet_terms(Material material, vec3 l, vec3 v) {
    vec3 h = unit(l + v);
    return Microfacets(fresnel_reflectance(material, dot(l, h)), facet_density(h), facet_visibility(l, v, h));
}

// Returns the BRDF f in 1/sr, for l and v in tangent space.
Reflection brdf(Material material, vec3 l, vec3 v) {
    vec3 facets = microfacet_brdf(microfacet_terms(material, l, v), l, v);
    return Reflection(material.diffuse.rgb / PI, material.specular * facets);
}

// Returns the one lobe for importance sampling: GGX with the model's roughness.
Lobe sampled_lobe(Material material, vec3 v, int i) {
    return facet_lobe(vec3(0.0, 0.0, 1.0), facet_slope(), v);
}

// Returns the approximate specular reflection of the environment, for n and v in eye space. It makes one
// prefiltered lookup, at the geometric mean of the two roughnesses.
vec3 environment_reflection(Material material, vec3 n, vec3 v) {
    float slope = sqrt(roughness.x * roughness.y);
    vec3 F = fresnel_reflectance(material, facet_cosine(dot(n, v), slope));
    return material.specular * F * glossy_environment(n, v, slope);
}
