// Cook and Torrance 1982: diffuse / pi + specular F D G / (4 n·l n·v), a matte body under mirror facets.
//: parameters = { diffuse = 0.5, specular = 1 }

#include "brdf/distribution.glsl"
#include "brdf/fresnel.glsl"
#include "brdf/masking.glsl"
#include "brdf/microfacet.glsl"
#include "brdf/sampling.glsl"
#include "lighting/environment.glsl"
#include "lighting/material.glsl"

uniform vec2 roughness = vec2(0.3);  // 0.001..4 (0.02..1): The slope m or alpha, unsquared, along tangent and bitangent.
uniform int distribution = 0;        // beckmann | ggx | gaussian: D, how the facets are oriented.
uniform int masking = 0;             // v-groove | smith: G, how they hide each other.
uniform int fresnel = 0;             // exact | schlick: F, from `eta` and `k`, or from `f0`.
uniform vec3 eta = vec3(1.5);        // 0.001..10000 (0.1..3): Index of refraction, per channel.
uniform vec3 k = vec3(0.0);          // 0..10000 (0..10): Extinction coefficient, per channel; 0 for a dielectric.
uniform vec3 f0 = vec3(0.04);        // color 0..1: Reflectance head-on, for Schlick's F.

const int BECKMANN = 0, GGX = 1, GAUSSIAN = 2;
const int V_GROOVE = 0;
const int EXACT = 0;

vec3 fresnel_reflectance(Material material, float cosine) {
    if (fresnel == EXACT) {
        return fresnel_conductor(cosine, eta, k);
    }
    return fresnel_schlick(cosine, f0);
}

float facet_density(vec3 h) {
    if (distribution == BECKMANN) {
        return distribution_beckmann(h, roughness);
    }
    if (distribution == GGX) {
        return distribution_ggx(h, roughness);
    }
    return distribution_gaussian(h, roughness);
}

// Near the normal, the Gaussian of m is Beckmann's distribution of m times the root of 2.
vec2 facet_slope() {
    return distribution == GAUSSIAN ? sqrt(2.0) * roughness : roughness;
}

float facet_visibility(vec3 l, vec3 v, vec3 h) {
    if (masking == V_GROOVE) {
        return masking_v_groove(l, v, h);
    }
    if (distribution == GGX) {
        return masking_smith_ggx(l, roughness) * masking_smith_ggx(v, roughness);
    }
    return masking_smith_beckmann(l, facet_slope()) * masking_smith_beckmann(v, facet_slope());
}

Microfacets microfacet_terms(Material material, vec3 l, vec3 v) {
    vec3 h = unit(l + v);
    return Microfacets(fresnel_reflectance(material, dot(l, h)), facet_density(h), facet_visibility(l, v, h));
}

Reflection brdf(Material material, vec3 l, vec3 v) {
    vec3 facets = microfacet_brdf(microfacet_terms(material, l, v), l, v);
    return Reflection(material.diffuse.rgb / PI, material.specular * facets);
}

Lobe sampled_lobe(Material material, vec3 v, int i) {
    return facet_lobe(vec3(0.0, 0.0, 1.0), facet_slope(), v);
}

vec3 environment_reflection(Material material, vec3 n, vec3 v) {
    float slope = sqrt(roughness.x * roughness.y);
    vec3 F = fresnel_reflectance(material, facet_cosine(dot(n, v), slope));
    return material.specular * F * glossy_environment(n, v, slope);
}
