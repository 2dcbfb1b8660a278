// Phong 1975: a highlight around the mirror direction. Neither reciprocal nor energy-conserving.
//: physical = false
//: isotropic = true
//: reciprocal = false
//: conserving = false

#include "math.glsl"
#include "brdf/sampling.glsl"
#include "lighting/material.glsl"

// The f for which pi f n.l is this model's line in lighting/equation.glsl. Pictures use that line, since
// OpenGL also lights normals that are not unit, and surfaces that face away from the eye.
Reflection brdf(Material material, vec3 l, vec3 v) {
    float RoV = dot(vec3(-l.xy, l.z), v);
    float highlight = positive_power(RoV, material.shininess) / l.z;
    return Reflection(material.diffuse.rgb / PI, highlight * material.specular / PI);
}

Lobe sampled_lobe(Material material, vec3 v, int i) {
    return power_lobe(vec3(-v.xy, v.z), material.shininess);
}
