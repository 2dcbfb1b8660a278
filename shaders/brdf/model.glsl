// One interface to every model. A model defines
//
//   Reflection brdf(Material, vec3 l, vec3 v)
//       f in 1/sr, in the frame x = tangent, z = normal. Called with l and v above the horizon.
//
// unless it is ideal, as a mirror is; and any of
//
//   vec3 environment_reflection(Material, vec3 n, vec3 v)
//       The environment's light that goes toward v. An ideal surface has nothing else. For any other it is a
//       quick guess at the studio's highlights, used where the reflection integral is not asked for.
//   Lobe sampled_lobe(Material, vec3 v, int i)  and  int sampled_lobe_count()
//       Where its highlights lie, for the integral to look there. Without them, a range of widths is tried.
//   Microfacets microfacet_terms(Material, vec3 l, vec3 v)
//       F, D and G, to be looked at one by one.
//   vec3 fresnel_reflectance(Material, float cosine)
//       F alone, to be plotted.
//   float clearcoat_weight(Material, vec3 v)
//       The share of the emission that a clear coat holds back.

#include "features.glsl"
#include "math.glsl"
#include "brdf/sampling.glsl"
#include "lighting/material.glsl"
#include "brdf/selected.glsl"

#if !MODEL_HAS_BRDF
// An ideal surface reflects a point of light in one direction, which no pixel hits.
Reflection brdf(Material material, vec3 l, vec3 v) {
    return Reflection(vec3(0.0), vec3(0.0));
}
#endif

#if !MODEL_HAS_ENVIRONMENT_REFLECTION
vec3 environment_reflection(Material material, vec3 n, vec3 v) {
    return vec3(0.0);
}
#endif

const int MOST_LOBES = 8;

#if !MODEL_HAS_SAMPLED_LOBE_COUNT
int sampled_lobe_count() {
    return MODEL_HAS_SAMPLED_LOBE == 1 ? 1 : 4;
}
#endif

#if !MODEL_HAS_SAMPLED_LOBE
// From the narrowest highlight that would be as high as this one, which is a dielectric's, to a very broad one.
Lobe sampled_lobe(Material material, vec3 v, int i) {
    const vec3 UP = vec3(0.0, 0.0, 1.0);
    Reflection peak = brdf(material, UP, UP);
    float narrowest = clamp(inversesqrt(4.0 * PI * max(length(peak.diffuse + peak.specular), TINY) / 0.1), 0.001, 0.1);
    return facet_lobe(UP, vec2(narrowest * pow(0.5 / narrowest, float(i) / 3.0)), v);
}
#endif

#if !MODEL_HAS_CLEARCOAT_WEIGHT
float clearcoat_weight(Material material, vec3 v) {
    return 0.0;
}
#endif

// An interpolated normal can face away from the eye near an outline. It is shaded as if seen at this
// cosine, and not left black.
#ifndef GRAZING_COSINE
#define GRAZING_COSINE 1e-3
#endif

// Columns: tangent, bitangent, normal. `direction * frame` is the direction in that frame.
mat3 local_frame(Surface surface) {
    vec3 n = unit(surface.normal);
    vec3 bitangent = cross(n, surface.tangent);
    bool has_tangent = !MODEL_IS_ISOTROPIC && dot(bitangent, bitangent) > 1e-12;
    vec3 any_bitangent = abs(n.x) < 0.7 ? vec3(0.0, n.z, -n.y) : vec3(-n.z, 0.0, n.x);
    vec3 b = unit(has_tangent ? bitangent : any_bitangent);
    return mat3(cross(b, n), b, n);
}

vec3 local_view(vec3 v, mat3 frame) {
    vec3 local = v * frame;
    return vec3(local.xy, max(local.z, GRAZING_COSINE));
}

// The factors on a light's colours: pi f n.l. A light of colour C gives irradiance pi C, so that Lambert's
// f = rho / pi matches OpenGL's diffuse term.
Reflection local_reflection(Material material, vec3 l, vec3 v) {
    Reflection f = brdf(material, vec3(l.xy, max(l.z, TINY)), v);
    f = Reflection(max(f.diffuse, 0.0), max(f.specular, 0.0));  // a measured colour can be out of gamut
    float irradiance = PI * l.z;
    bool lit = l.z > 0.0;
    return Reflection(lit ? irradiance * f.diffuse : vec3(0.0), lit ? irradiance * f.specular : vec3(0.0));
}

// The same for directions in eye space.
Reflection reflection(Material material, Surface surface, vec3 l, vec3 v) {
    mat3 frame = local_frame(surface);
    if (HAS_CLEARCOAT) {
        material.clearcoat_normal *= frame;
    }
    return local_reflection(material, l * frame, local_view(v, frame));
}
