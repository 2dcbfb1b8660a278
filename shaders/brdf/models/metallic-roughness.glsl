// The material of glTF 2.0, Appendix B: GGX with separable Smith masking. `diffuse` is the base colour.
// It gains a little energy at grazing angles, as the appendix admits.
//: isotropic = true
//: conserving = false

#include "brdf/distribution.glsl"
#include "brdf/fresnel.glsl"
#include "brdf/masking.glsl"
#include "brdf/microfacet.glsl"
#include "lighting/environment.glsl"
#include "lighting/material.glsl"

uniform float metallic = 0.0;   // 0..1: 0 is a dielectric, 1 a metal.
uniform float roughness = 0.5;  // 0..1: Perceptual roughness; its square is GGX's alpha.

const vec3 DIELECTRIC_F0 = vec3(0.04);
const float SMOOTHEST_ALPHA = 0.002;  // a point light's highlight would vanish at 0

float metalness(Material material) {
    return metallic * material.metallic_roughness.x;
}

vec2 alpha(Material material) {
    return vec2(max(square(roughness * material.metallic_roughness.y), SMOOTHEST_ALPHA));
}

vec3 fresnel_reflectance(Material material, float cosine) {
    return fresnel_schlick(cosine, mix(DIELECTRIC_F0, material.diffuse.rgb, metalness(material)));
}

Microfacets microfacet_terms(Material material, vec3 l, vec3 v) {
    vec3 h = unit(l + v);
    vec2 a = alpha(material);
    float G = masking_smith_ggx(l, a) * masking_smith_ggx(v, a);
    return Microfacets(fresnel_reflectance(material, dot(v, h)), distribution_ggx(h, a), G);
}

Reflection brdf(Material material, vec3 l, vec3 v) {
    vec3 entering = 1.0 - fresnel_schlick(dot(v, unit(l + v)), DIELECTRIC_F0);
    vec3 body = (1.0 - metalness(material)) * entering * material.diffuse.rgb / PI;
    return Reflection(body, microfacet_brdf(microfacet_terms(material, l, v), l, v));
}

vec3 environment_reflection(Material material, vec3 n, vec3 v) {
    float a = alpha(material).x;
    return fresnel_reflectance(material, facet_cosine(dot(n, v), a)) * glossy_environment(n, v, a);
}
