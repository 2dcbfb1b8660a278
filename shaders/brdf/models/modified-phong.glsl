// Lafortune and Willems 1994: Phong's lobe, reciprocal, and conserving while diffuse + specular <= 1.
//: isotropic = true
//: parameters = { diffuse = 0.5, specular = 0.2, shininess = { default = 40, high = 1e5 } }

#include "math.glsl"
#include "brdf/gloss.glsl"
#include "lighting/material.glsl"

Reflection brdf(Material material, vec3 l, vec3 v) {
    float RoV = dot(vec3(-l.xy, l.z), v);
    float lobe = RoV > 0.0 ? pow(RoV, material.shininess) : 0.0;
    return Reflection(material.diffuse.rgb / PI, material.specular * (material.shininess + 2.0) / (2.0 * PI) * lobe);
}
