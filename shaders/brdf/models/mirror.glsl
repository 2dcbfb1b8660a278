// An ideal mirror: the reflected environment, weighted by a conductor's Fresnel term. Silver by default.
//: isotropic = true
//: parameters = { specular = 1 }

#include "brdf/fresnel.glsl"
#include "lighting/environment.glsl"
#include "lighting/material.glsl"

uniform vec3 eta = vec3(0.155265, 0.116723, 0.138381);  // 0.001..10000 (0.1..3): Index of refraction, per channel.
uniform vec3 k = vec3(4.828343, 3.122246, 2.146950);    // 0..10000 (0..10): Extinction coefficient, per channel.

// Returns the conductor's exact Fresnel reflectance F, for a cosine of incidence.
vec3 fresnel_reflectance(Material material, float cosine) {
    return fresnel_conductor(cosine, eta, k);
}

// Returns the environment's radiance along the reflected ray, times F and the specular colour. n and v are in
// eye space.
vec3 environment_reflection(Material material, vec3 n, vec3 v) {
    vec3 F = fresnel_reflectance(material, clamp(dot(n, v), 0.0, 1.0));
    return material.specular * F * environment(reflect(-v, n), 0.0);
}
