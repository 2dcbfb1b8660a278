// Ideal glass: the environment, reflected and refracted at the nearest surface only.
// The ray is not refracted again where it would exit, and other objects are not visible through the glass.
//: isotropic = true

#include "brdf/fresnel.glsl"
#include "lighting/environment.glsl"
#include "lighting/material.glsl"

uniform float eta = 1.5;        // 0.001..10000 (0.5..2.5): Index of refraction, inside over outside; below 1 is a bubble.
uniform vec3 tint = vec3(1.0);  // color 0..1: Filters the refracted light.

// Returns the dielectric's exact Fresnel reflectance F, for a cosine of incidence.
vec3 fresnel_reflectance(Material material, float cosine) {
    return vec3(fresnel_dielectric(cosine, eta));
}

// Returns the environment's radiance along the reflected and the refracted ray, weighted by F and by
// (1 - F) `tint`. n and v are in eye space.
vec3 environment_reflection(Material material, vec3 n, vec3 v) {
    float cosine = clamp(dot(n, v), 0.0, 1.0);
    vec3 F = fresnel_reflectance(material, cosine);  // 1 under total internal reflection
    vec3 refracted = (cosine * n - v) / eta - refracted_cosine(cosine, eta) * n;
    return F * environment(reflect(-v, n), 0.0) + (1.0 - F) * tint * environment(unit(refracted), 0.0);
}
