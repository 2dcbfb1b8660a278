// The material of glTF 2.0, Appendix B: GGX with separable Smith masking. `diffuse` is the base colour.
// It gains a little energy at grazing angles, as the appendix notes. The last five parameters come from
// KHR_materials_ior, _specular and _clearcoat. A clear coat is not reciprocal, since its F depends on n·v.
//: isotropic = true
//: conserving = false

#include "features.glsl"
#include "brdf/distribution.glsl"
#include "brdf/fresnel.glsl"
#include "brdf/masking.glsl"
#include "brdf/microfacet.glsl"
#include "brdf/sampling.glsl"
#include "lighting/environment.glsl"
#include "lighting/material.glsl"

uniform float metallic = 0.0;             // 0..1: 0 is a dielectric, 1 a metal.
uniform float roughness = 0.5;            // 0..1: Perceptual roughness; its square is GGX's alpha.
uniform float ior = 1.5;                  // 0..10000 (1..3): The dielectric's index of refraction.
uniform float specular_factor = 1.0;      // 0..1: Scales the dielectric's reflection at every angle.
uniform vec3 specular_color = vec3(1.0);  // color 0..10000: Scales the dielectric's F at normal incidence.
uniform float clearcoat = 0.0;            // 0..1: The weight of the clear coat layer.
uniform float clearcoat_roughness = 0.0;  // 0..1: The clear coat's perceptual roughness.

const vec3 USUAL_F0 = vec3(0.04);     // reflectance at normal incidence for an index of refraction of 1.5
const float SMOOTHEST_ALPHA = 0.002;  // a point light's highlight would vanish at 0

// Returns `metallic`, scaled by the metallic-roughness texture.
float metalness(Material material) {
    return metallic * material.metallic_roughness.x;
}

// Returns GGX's alpha along both axes for a perceptual roughness: its square, but at least SMOOTHEST_ALPHA.
vec2 alpha(float perceptual) {
    return vec2(max(square(perceptual), SMOOTHEST_ALPHA));
}

// Returns Schlick's F of the dielectric component, for a cosine of incidence.
vec3 dielectric_reflectance(Material material, float cosine) {
    if (!HAS_SPECULAR_EXTENSIONS) {
        return fresnel_schlick(cosine, USUAL_F0);
    }
    vec3 f0 = square((ior - 1.0) / (ior + 1.0)) * specular_color * material.specular_texel.rgb;
    return specular_factor * material.specular_texel.a * fresnel_schlick(cosine, min(f0, 1.0));
}

// Returns Schlick's F, blended between the dielectric's and the metal's by the metalness.
vec3 fresnel_reflectance(Material material, float cosine) {
    if (!HAS_SPECULAR_EXTENSIONS) {
        return fresnel_schlick(cosine, mix(USUAL_F0, material.diffuse.rgb, metalness(material)));
    }
    vec3 metal = fresnel_schlick(cosine, material.diffuse.rgb);
    return mix(dielectric_reflectance(material, cosine), metal, metalness(material));
}

// Returns the base layer's F, D and G, for l and v in tangent space.
Microfacets microfacet_terms(Material material, vec3 l, vec3 v) {
    vec3 h = unit(l + v);
    vec2 a = alpha(roughness * material.metallic_roughness.y);
    float G = masking_smith_ggx(l, a) * masking_smith_ggx(v, a);
    return Microfacets(fresnel_reflectance(material, dot(v, h)), distribution_ggx(h, a), G);
}

// Returns the weight with which the clear coat is blended over the base layer, as seen from v.
float clearcoat_weight(Material material, vec3 v) {
    float NoV = abs(dot(material.clearcoat_normal, v));
    return clearcoat * material.clearcoat_texel.x * fresnel_schlick(NoV, USUAL_F0).x;
}

// Returns (sin, 0, |cos|) of the angle between w and n: w in a frame whose z is n, without the azimuth, which
// an isotropic term does not need.
vec3 around(vec3 n, vec3 w) {
    return vec3(length(cross(n, w)), 0.0, abs(dot(n, w)));
}

// Returns the clear coat's GGX BRDF, with F = 1. The coat has its own normal, so the result is rescaled to
// replace the surface's n.l, by which the caller multiplies, with the coat's.
vec3 clearcoat_brdf(Material material, vec3 l, vec3 v) {
    vec3 n = material.clearcoat_normal, coat_l = around(n, l), coat_v = around(n, v);
    vec2 a = alpha(clearcoat_roughness * material.clearcoat_texel.y);
    float G = masking_smith_ggx(coat_l, a) * masking_smith_ggx(coat_v, a);
    Microfacets facets = Microfacets(vec3(1.0), distribution_ggx(around(n, unit(l + v)), a), G);
    return microfacet_brdf(facets, coat_l, coat_v) * max(dot(n, l), 0.0) / max(l.z, 1e-6);
}

// Returns the BRDF f in 1/sr, for l and v in tangent space: the base layer, under any clear coat.
Reflection brdf(Material material, vec3 l, vec3 v) {
    vec3 F = dielectric_reflectance(material, dot(v, unit(l + v)));
    float transmitted = 1.0 - max(F.r, max(F.g, F.b));
    vec3 diffuse_term = (1.0 - metalness(material)) * transmitted * material.diffuse.rgb / PI;
    vec3 specular_term = microfacet_brdf(microfacet_terms(material, l, v), l, v);
    if (HAS_CLEARCOAT) {
        float weight = clearcoat_weight(material, v);
        return Reflection(
            (1.0 - weight) * diffuse_term, mix(specular_term, clearcoat_brdf(material, l, v), weight));
    }
    return Reflection(diffuse_term, specular_term);
}

// Returns the number of lobes to importance-sample: one for each layer.
int sampled_lobe_count() {
    return HAS_CLEARCOAT ? 2 : 1;
}

// Returns a lobe for importance sampling: 0 is the base layer's, and 1 the clear coat's.
Lobe sampled_lobe(Material material, vec3 v, int i) {
    if (i == 0) {
        return facet_lobe(vec3(0.0, 0.0, 1.0), alpha(roughness * material.metallic_roughness.y), v);
    }
    return facet_lobe(material.clearcoat_normal, alpha(clearcoat_roughness * material.clearcoat_texel.y), v);
}

// Returns the approximate specular reflection of the environment, for n and v in eye space. It makes one
// prefiltered lookup for each layer.
vec3 environment_reflection(Material material, vec3 n, vec3 v) {
    float a = alpha(roughness * material.metallic_roughness.y).x;
    vec3 reflected = fresnel_reflectance(material, facet_cosine(dot(n, v), a)) * glossy_environment(n, v, a);
    if (HAS_CLEARCOAT) {
        float coat_a = alpha(clearcoat_roughness * material.clearcoat_texel.y).x;
        return mix(
            reflected, glossy_environment(material.clearcoat_normal, v, coat_a),
            clearcoat_weight(material, v));
    }
    return reflected;
}
