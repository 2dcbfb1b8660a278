// Lafortune and Willems 1994: normalised Phong. Reciprocal, and energy-conserving if diffuse + specular <= 1.
//: isotropic = true
//: parameters = { diffuse = 0.5, specular = 0.2, shininess = { default = 40, high = 1e5 } }

#include "math.glsl"
#include "brdf/sampling.glsl"
#include "lighting/environment.glsl"
#include "lighting/material.glsl"

// Returns the BRDF f = diffuse / pi + specular (n + 2) / (2 pi) (r.v)^n, for l and v in tangent space. n is
// the shininess, and r the mirror direction of l.
Reflection brdf(Material material, vec3 l, vec3 v) {
    float RoV = dot(vec3(-l.xy, l.z), v);
    float lobe = RoV > 0.0 ? pow(RoV, material.shininess) : 0.0;
    return Reflection(
        material.diffuse.rgb / PI, material.specular * (material.shininess + 2.0) / (2.0 * PI) * lobe);
}

// Returns the lobe for importance sampling, around the mirror direction of v.
Lobe sampled_lobe(Material material, vec3 v, int i) {
    return power_lobe(vec3(-v.xy, v.z), material.shininess);
}

// Returns the approximate specular reflection of the environment, for n and v in eye space. The lobe's albedo
// is integrated over six rings of half vectors, less its value on the widest ring. That scales one
// prefiltered lookup, whose roughness is the albedo-weighted geometric mean of the rings' angles.
vec3 environment_reflection(Material material, vec3 n, vec3 v) {
    const float WIDEST_ANGLE = 0.7;  // from the normal, in radians
    const float RING_RATIO = 2.6;    // between the angles of successive rings
    float cosine = clamp(dot(n, v), 0.1, 1.0);
    vec3 eye = vec3(sqrt(1.0 - cosine * cosine), 0.0, cosine);
    vec3 baseline = vec3(0.0), albedo = vec3(0.0);
    float angle = WIDEST_ANGLE, log_angle_sum = 0.0;
    for (int ring = 0; ring < 6; ring++) {
        vec3 h = vec3(0.0, sin(angle), cos(angle)), l = reflect(-eye, h);
        vec3 f = brdf(material, l, eye).specular;
        baseline = ring == 0 ? f : baseline;
        float solid_angle = 4.0 * dot(eye, h) * 2.0 * PI * sin(angle) * angle * log(RING_RATIO);
        // The last ring stands for all narrower ones too, whose solid angles form a geometric series.
        vec3 ring_albedo = max(f - baseline, 0.0) * l.z * solid_angle
            / (ring == 5 ? 1.0 - 1.0 / square(RING_RATIO) : 1.0);
        albedo += ring_albedo;
        log_angle_sum += dot(ring_albedo, vec3(log(angle)));
        angle /= RING_RATIO;
    }
    return min(albedo, 1.0)
        * glossy_environment(n, v, exp(log_angle_sum / max(albedo.r + albedo.g + albedo.b, TINY)));
}
