// Lafortune and Willems 1994: Phong's lobe, reciprocal, and conserving while diffuse + specular <= 1.
//: isotropic = true
//: parameters = { diffuse = 0.5, specular = 0.2, shininess = { default = 40, high = 1e5 } }

#include "math.glsl"
#include "brdf/sampling.glsl"
#include "lighting/environment.glsl"
#include "lighting/material.glsl"

Reflection brdf(Material material, vec3 l, vec3 v) {
    float RoV = dot(vec3(-l.xy, l.z), v);
    float lobe = RoV > 0.0 ? pow(RoV, material.shininess) : 0.0;
    return Reflection(material.diffuse.rgb / PI, material.specular * (material.shininess + 2.0) / (2.0 * PI) * lobe);
}

Lobe sampled_lobe(Material material, vec3 v, int i) {
    return power_lobe(vec3(-v.xy, v.z), material.shininess);
}

// The lobe is summed over rings of half vectors. What stands above the widest ring reflects the studio as a
// rough mirror of that albedo and mean slope would.
vec3 environment_reflection(Material material, vec3 n, vec3 v) {
    const float WIDEST = 0.7, RATIO = 2.6;  // radians, and from one ring to the next
    float cosine = clamp(dot(n, v), 0.1, 1.0);
    vec3 eye = vec3(sqrt(1.0 - cosine * cosine), 0.0, cosine);
    vec3 body = vec3(0.0), albedo = vec3(0.0);
    float angle = WIDEST, log_angles = 0.0;
    for (int ring = 0; ring < 6; ring++) {
        vec3 h = vec3(0.0, sin(angle), cos(angle)), l = reflect(-eye, h);
        vec3 f = brdf(material, l, eye).specular;
        body = ring == 0 ? f : body;
        float solid_angle = 4.0 * dot(eye, h) * 2.0 * PI * sin(angle) * angle * log(RATIO);
        vec3 share = max(f - body, 0.0) * l.z * solid_angle / (ring == 5 ? 1.0 - 1.0 / square(RATIO) : 1.0);
        albedo += share;
        log_angles += dot(share, vec3(log(angle)));
        angle /= RATIO;
    }
    return min(albedo, 1.0) * glossy_environment(n, v, exp(log_angles / max(albedo.r + albedo.g + albedo.b, TINY)));
}
