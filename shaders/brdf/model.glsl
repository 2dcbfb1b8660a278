// The interface that every reflectance model implements, its defaults, and the code that evaluates a model.
// l points to the light and v to the eye. Unless it is ideal (like a perfect mirror), a model defines
//
//   Reflection brdf(Material, vec3 l, vec3 v)
//       Returns f in 1/sr. l and v are in tangent space (x = tangent, z = normal), above the horizon.
//
// It may also define any of
//
//   vec3 environment_reflection(Material, vec3 n, vec3 v)
//       Returns the environment's radiance reflected toward v, with n and v in eye space. This is all that an
//       ideal model reflects. For any other it is a fast approximation of the built-in studio's highlights,
//       used when the reflection integral is off.
//   Lobe sampled_lobe(Material, vec3 v, int i)  and  int sampled_lobe_count()
//       Return specular lobe i, and the number of lobes, for importance sampling in the reflection integral.
//       The count defaults to 1. If a model defines neither, GGX lobes of four roughnesses are sampled.
//   Microfacets microfacet_terms(Material, vec3 l, vec3 v)
//       Returns F, D and G separately, for the debug views.
//   vec3 fresnel_reflectance(Material, float cosine)
//       Returns F for a cosine of incidence, for plots.
//   float clearcoat_weight(Material, vec3 v)
//       Returns the fraction of the emission that a clear coat blocks.

#include "features.glsl"
#include "math.glsl"
#include "brdf/sampling.glsl"
#include "lighting/material.glsl"
#include "brdf/selected.glsl"

#if !MODEL_HAS_BRDF
// Returns 0. An ideal surface reflects a point or directional light in one direction, which no pixel samples.
Reflection brdf(Material material, vec3 l, vec3 v) {
    return Reflection(vec3(0.0), vec3(0.0));
}
#endif

#if !MODEL_HAS_ENVIRONMENT_REFLECTION
// Returns 0: by default, a model reflects the environment only through the reflection integral.
vec3 environment_reflection(Material material, vec3 n, vec3 v) {
    return vec3(0.0);
}
#endif

// The upper limit of sampled_lobe_count().
const int MOST_LOBES = 8;

#if !MODEL_HAS_SAMPLED_LOBE_COUNT
// Returns 1 if the model has its own sampled_lobe, and else 4, the number of default lobes.
int sampled_lobe_count() {
    return MODEL_HAS_SAMPLED_LOBE == 1 ? 1 : 4;
}
#endif

#if !MODEL_HAS_SAMPLED_LOBE
// Returns default lobe i of 4. Their roughness runs geometrically from the lowest plausible value up to 0.5.
// The lowest is the alpha at which GGX's peak, F / (4 pi alpha^2), equals this BRDF's, for a dielectric's F.
// The length of that F as an RGB vector is taken to be 0.1.
Lobe sampled_lobe(Material material, vec3 v, int i) {
    const vec3 UP = vec3(0.0, 0.0, 1.0);
    Reflection peak = brdf(material, UP, UP);
    float narrowest = clamp(
        inversesqrt(4.0 * PI * max(length(peak.diffuse + peak.specular), TINY) / 0.1), 0.001, 0.1);
    return facet_lobe(UP, vec2(narrowest * pow(0.5 / narrowest, float(i) / 3.0)), v);
}
#endif

#if !MODEL_HAS_CLEARCOAT_WEIGHT
// Returns 0: by default, there is no clear coat.
float clearcoat_weight(Material material, vec3 v) {
    return 0.0;
}
#endif

// The lower limit of n.v. Near a silhouette an interpolated normal can face away from the eye, and clamping
// n.v keeps those pixels from going black.
#ifndef GRAZING_COSINE
#define GRAZING_COSINE 1e-3
#endif

// A normal can also be bent far away from the eye, as on foliage. Clamping n.v would then leave v short and
// grazing, and a BRDF's 1 / n.v would blow up. So |n.v| fades in from n.v = -BENT_COSINE to twice that.
const float BENT_COSINE = 0.3;

// Returns the tangent frame (TBN), with the tangent, bitangent and normal as columns. `direction * frame`
// takes a direction from eye space to tangent space. The tangent is arbitrary if the model is isotropic, or
// if the surface's is zero or parallel to the normal.
mat3 local_frame(Surface surface) {
    vec3 n = unit(surface.normal);
    vec3 bitangent = cross(n, surface.tangent);
    bool has_tangent = !MODEL_IS_ISOTROPIC && dot(bitangent, bitangent) > 1e-12;
    vec3 fallback_bitangent = abs(n.x) < 0.7 ? vec3(0.0, n.z, -n.y) : vec3(-n.z, 0.0, n.x);
    vec3 b = unit(has_tangent ? bitangent : fallback_bitangent);
    return mat3(cross(b, n), b, n);
}

// Returns the view direction v in tangent space, lifted above the horizon. It is not renormalised.
vec3 local_view(vec3 v, mat3 frame) {
    vec3 local = v * frame;
    float faded_abs_cosine = -local.z * smoothstep(BENT_COSINE, 2.0 * BENT_COSINE, -local.z);
    return vec3(local.xy, max(max(local.z, faded_abs_cosine), GRAZING_COSINE));
}

// With MARKS_NAN, this stands for a BRDF's NaN or infinity. It stays negative through every weighted sum,
// where min(), max() and clamp() may turn a NaN into any number.
const float NAN_MARK = -1e30;

// Returns whether any component is NaN or infinite. It tests the bits, as a compiler may assume !isnan(x).
bool has_nan_or_infinity(Reflection f) {
    uvec3 exponent = uvec3(0x7F800000u);
    return any(equal(floatBitsToUint(f.diffuse + f.specular) & exponent, exponent));
}

// Returns pi f n.l, the factors on a light's diffuse and specular colours, for l and v in tangent space.
// It is 0 if l is below the horizon. A light of colour C gives irradiance pi C, so that Lambert's
// f = albedo / pi matches OpenGL's diffuse term.
Reflection local_reflection(Material material, vec3 l, vec3 v) {
    Reflection f = brdf(material, vec3(l.xy, max(l.z, TINY)), v);
    if (MARKS_NAN && l.z > 0.0 && has_nan_or_infinity(f)) {
        return Reflection(vec3(NAN_MARK), vec3(0.0));
    }
    // A measured colour can be negative, and a user's formula NaN, which max() would keep on some drivers.
    f.diffuse = mix(vec3(0.0), f.diffuse, greaterThan(f.diffuse, vec3(0.0)));
    f.specular = mix(vec3(0.0), f.specular, greaterThan(f.specular, vec3(0.0)));
    float irradiance = PI * l.z;
    bool is_lit = l.z > 0.0;
    return Reflection(
        is_lit ? irradiance * f.diffuse : vec3(0.0), is_lit ? irradiance * f.specular : vec3(0.0));
}

// Returns pi f n.l, the factors on a light's diffuse and specular colours, for l and v in eye space.
Reflection reflection(Material material, Surface surface, vec3 l, vec3 v) {
    mat3 frame = local_frame(surface);
    if (HAS_CLEARCOAT) {
        material.clearcoat_normal *= frame;
    }
    return local_reflection(material, l * frame, local_view(v, frame));
}
