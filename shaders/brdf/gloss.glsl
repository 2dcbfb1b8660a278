// The environment in the highlight of a model that is known only by its values: a table, or a user's.
// The BRDF is read at a few half angles. What stands above the widest of them is the highlight, which
// is taken to be round, and reflects the environment as a rough mirror of its albedo and width would.

#include "math.glsl"
#include "lighting/environment.glsl"
#include "lighting/material.glsl"

Reflection brdf(Material material, vec3 l, vec3 v);

vec3 environment_reflection(Material material, vec3 n, vec3 v) {
    const int RINGS = 6;
    const float WIDEST = 0.7;  // radians; l would set at pi / 4
    const float RATIO = 2.6;   // of one ring to the next, down to 0.006
    const vec2 DIAGONAL = vec2(0.70710678, -0.70710678);  // favours neither the tangent nor the bitangent

    float cosine = clamp(dot(n, v), 0.1, 1.0);  // measurements are unsound nearer to the horizon
    vec3 eye = vec3(sqrt(1.0 - cosine * cosine) * DIAGONAL.xx, cosine);
    vec3 body = vec3(0.0), albedo = vec3(0.0);
    float angle = WIDEST, log_angles = 0.0;
    for (int ring = 0; ring < RINGS; ring++) {
        vec3 h = vec3(sin(angle) * DIAGONAL, cos(angle));
        vec3 l = reflect(-eye, h);
        Reflection parts = brdf(material, l, eye);
        vec3 f = max(parts.diffuse + parts.specular, 0.0);
        body = ring == 0 ? f : body;
        // The trapezoid rule in log(angle), where dl = 4 v·h dh.
        float solid_angle = 4.0 * dot(eye, h) * 2.0 * PI * sin(angle) * angle * log(RATIO);
        solid_angle /= ring == RINGS - 1 ? 1.0 - 1.0 / square(RATIO) : 1.0;  // and all the rings inside it
        vec3 share = max(f - body, 0.0) * l.z * solid_angle;
        albedo += share;
        log_angles += dot(share, vec3(log(angle)));
        angle /= RATIO;
    }
    float slope = exp(log_angles / max(albedo.r + albedo.g + albedo.b, TINY));
    return min(albedo, 1.0) * glossy_environment(n, v, slope);
}
