// Blinn 1977, as OpenGL's fixed-function pipeline has it: a highlight around the half vector.
//: physical = false
//: isotropic = true
//: reciprocal = false
//: conserving = false

#include "math.glsl"
#include "lighting/material.glsl"

Reflection reflection(Material material, vec3 n, vec3 l, vec3 v) {
    float NoL = dot(n, l);
    float NoH = dot(n, unit(l + v));
    // The highlight is switched off where the light is behind the surface, not scaled by NoL.
    float highlight = NoL > 0.0 ? positive_power(NoH, material.shininess) : 0.0;
    return Reflection(max(NoL, 0.0) * material.diffuse.rgb, highlight * material.specular);
}
