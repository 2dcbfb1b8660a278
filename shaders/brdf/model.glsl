// One interface to whichever model is included as "model". A model defines some of:
//
//   Reflection brdf(Material, vec3 l, vec3 v)
//       f in 1/sr, in the frame x = tangent, z = normal. Called with l and v above the horizon.
//   Reflection reflection(Material, vec3 n, vec3 l, vec3 v)
//       In its place, for a model that is not physical: the factors on the light's colours.
//   vec3 environment_reflection(Material, vec3 n, vec3 v)
//       The environment's light that goes toward v. An ideal mirror has nothing else.
//   Microfacets microfacet_terms(Material, vec3 l, vec3 v)
//       F, D and G, to be looked at one by one.
//   vec3 fresnel_reflectance(Material, float cosine)
//       F alone, to be plotted.

#include "math.glsl"
#include "brdf/microfacet.glsl"
#include "lighting/material.glsl"
#ifdef MODEL_IS_PHYSICAL
#include "model"
#else  // a function that is compiled alone gets OpenGL's model
#define MODEL_IS_PHYSICAL 0
#define MODEL_IS_ISOTROPIC 1
#define MODEL_HAS_BRDF 0
#define MODEL_HAS_ENVIRONMENT_REFLECTION 0
#define MODEL_HAS_MICROFACET_TERMS 0
#include "brdf/models/blinn-phong.glsl"
#endif

const bool PHYSICAL = MODEL_IS_PHYSICAL == 1;
const bool IDEAL = PHYSICAL && MODEL_HAS_BRDF == 0;

// An interpolated normal can face away from the eye near an outline. It is shaded as if seen at this
// cosine, and not left black.
#ifndef GRAZING_COSINE
#define GRAZING_COSINE 1e-3
#endif

// Columns: tangent, bitangent, normal. `direction * frame` is the direction in that frame.
mat3 local_frame(Surface surface) {
    vec3 n = unit(surface.normal);
    vec3 bitangent = cross(n, surface.tangent);
    bool has_tangent = MODEL_IS_ISOTROPIC == 0 && dot(bitangent, bitangent) > 1e-12;
    vec3 any_bitangent = abs(n.x) < 0.7 ? vec3(0.0, n.z, -n.y) : vec3(-n.z, 0.0, n.x);
    vec3 b = unit(has_tangent ? bitangent : any_bitangent);
    return mat3(cross(b, n), b, n);
}

vec3 local_view(vec3 v, mat3 frame) {
    vec3 local = v * frame;
    return vec3(local.xy, max(local.z, GRAZING_COSINE));
}

#if !MODEL_IS_PHYSICAL

Reflection reflected(Material material, Surface surface, vec3 l, vec3 v) {
    return reflection(material, surface.normal, l, v);
}

// The BRDF that gives the same picture when a light's colour is taken as its irradiance.
Reflection brdf(Material material, vec3 l, vec3 v) {
    Reflection factors = reflection(material, vec3(0.0, 0.0, 1.0), l, v);
    return Reflection(factors.diffuse / l.z, factors.specular / l.z);
}

#elif MODEL_HAS_BRDF

// A light of colour C gives irradiance pi C, so that Lambert's f = rho / pi matches OpenGL's diffuse term.
Reflection reflected(Material material, Surface surface, vec3 l, vec3 v) {
    mat3 frame = local_frame(surface);
    vec3 local = l * frame;
    Reflection f = brdf(material, vec3(local.xy, max(local.z, TINY)), local_view(v, frame));
    f = Reflection(max(f.diffuse, 0.0), max(f.specular, 0.0));  // a measured colour can be out of gamut
    float irradiance = PI * local.z;
    bool lit = local.z > 0.0;
    return Reflection(lit ? irradiance * f.diffuse : vec3(0.0), lit ? irradiance * f.specular : vec3(0.0));
}

#else

// An ideal surface reflects a point of light in one direction, which no pixel hits.
Reflection brdf(Material material, vec3 l, vec3 v) {
    return NO_REFLECTION;
}

Reflection reflected(Material material, Surface surface, vec3 l, vec3 v) {
    return NO_REFLECTION;
}

#endif

#if !MODEL_HAS_ENVIRONMENT_REFLECTION
vec3 environment_reflection(Material material, vec3 n, vec3 v) {
    return vec3(0.0);
}
#endif

#if !MODEL_HAS_MICROFACET_TERMS
Microfacets microfacet_terms(Material material, vec3 l, vec3 v) {
    return Microfacets(vec3(0.0), 0.0, 0.0);
}
#endif

// The whole BRDF, as Python calls it.
vec3 brdf_value(Material material, vec3 l, vec3 v) {
    if (l.z <= 0.0 || v.z <= 0.0) {
        return vec3(0.0);
    }
    Reflection f = brdf(material, l, v);
    return f.diffuse + f.specular;
}
