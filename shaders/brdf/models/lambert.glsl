// Lambert 1760: a matte surface, equally bright from every side.
//: isotropic = true

#include "math.glsl"
#include "lighting/material.glsl"

Reflection brdf(Material material, vec3 l, vec3 v) {
    return Reflection(material.diffuse.rgb / PI, vec3(0.0));
}

int sampled_lobe_count() {
    return 0;
}
