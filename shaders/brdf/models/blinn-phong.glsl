// Blinn 1977, as in OpenGL's fixed-function pipeline: a highlight around the half vector.
//: physical = false
//: isotropic = true
//: reciprocal = false
//: conserving = false

#include "math.glsl"
#include "brdf/sampling.glsl"
#include "lighting/material.glsl"

// Returns the f for which pi f n.l equals this model's terms in lighting/equation.glsl. Direct lighting uses
// those terms instead, since OpenGL also lights non-unit normals and surfaces that face away from the eye.
Reflection brdf(Material material, vec3 l, vec3 v) {
    float NoH = unit(l + v).z;
    float highlight = positive_power(NoH, material.shininess) / l.z;
    return Reflection(material.diffuse.rgb / PI, highlight * material.specular / PI);
}

// Returns the lobe for importance sampling, with the roughness that is equivalent to the shininess.
Lobe sampled_lobe(Material material, vec3 v, int i) {
    return facet_lobe(vec3(0.0, 0.0, 1.0), vec2(sqrt(2.0 / (material.shininess + 2.0))), v);
}
