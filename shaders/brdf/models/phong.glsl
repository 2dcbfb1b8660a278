// Phong 1975: a highlight around the mirror direction. Neither reciprocal nor energy-conserving.
//: physical = false
//: isotropic = true
//: reciprocal = false
//: conserving = false

#include "math.glsl"
#include "brdf/sampling.glsl"
#include "lighting/material.glsl"

// Returns diffuse / pi, and specular (r.v)^shininess / (pi n.l), for l and v in tangent space (n = +z).
// This restates lighting/equation.glsl as a BRDF. Direct lighting uses that file instead, since OpenGL also
// lights non-unit normals and surfaces that face away from the eye.
Reflection brdf(Material material, vec3 l, vec3 v) {
    float RoV = dot(vec3(-l.xy, l.z), v);
    float highlight = positive_power(RoV, material.shininess) / l.z;
    return Reflection(material.diffuse.rgb / PI, highlight * material.specular / PI);
}

// Returns the model's only lobe for importance sampling: a cosine power around the mirror direction of v.
Lobe sampled_lobe(Material material, vec3 v, int i) {
    return power_lobe(vec3(-v.xy, v.z), material.shininess);
}
