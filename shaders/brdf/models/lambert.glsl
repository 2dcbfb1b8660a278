// Lambert 1760: ideal diffuse reflection, equally bright from every direction.
//: isotropic = true

#include "math.glsl"
#include "lighting/material.glsl"

// Returns the BRDF f = albedo / pi, where the albedo is the diffuse colour.
Reflection brdf(Material material, vec3 l, vec3 v) {
    return Reflection(material.diffuse.rgb / PI, vec3(0.0));
}

// Returns 0, since there is no specular lobe to importance-sample.
int sampled_lobe_count() {
    return 0;
}
