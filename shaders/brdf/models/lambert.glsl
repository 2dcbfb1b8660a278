// Lambert 1760: ideal diffuse reflection, equally bright from every direction.
//: isotropic = true

#include "math.glsl"
#include "lighting/material.glsl"

Reflection brdf(Material material, vec3 l, vec3 v) {
    return Reflection(material.diffuse.rgb / PI, vec3(0.0));
}

// There is no specular lobe to importance-sample.
int sampled_lobe_count() {
    return 0;
}
