// Phong 1975: a highlight around the mirror direction. Neither reciprocal nor energy-conserving.
//: physical = false
//: isotropic = true
//: reciprocal = false
//: conserving = false

#include "math.glsl"
#include "lighting/material.glsl"

Reflection reflection(Material material, vec3 n, vec3 l, vec3 v) {
    float NoL = dot(n, l);
    float RoV = dot(2.0 * NoL * n - l, v);
    float highlight = NoL > 0.0 ? positive_power(RoV, material.shininess) : 0.0;
    return Reflection(max(NoL, 0.0) * material.diffuse.rgb, highlight * material.specular);
}
