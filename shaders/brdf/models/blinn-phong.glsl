// Blinn 1977, as OpenGL's fixed-function pipeline has it: a highlight around the half vector.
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
    float NoH = unit(l + v).z;
    float highlight = positive_power(NoH, material.shininess) / l.z;
    return Reflection(material.diffuse.rgb / PI, highlight * material.specular / PI);
}

Lobe sampled_lobe(Material material, vec3 v, int i) {
    return facet_lobe(vec3(0.0, 0.0, 1.0), vec2(sqrt(2.0 / (material.shininess + 2.0))), v);
}
