// The built-in procedural environment: a grey room with three softbox lights. y is up.

#include "math.glsl"

// Returns the coverage, from 0 to 1, of a soft-edged rectangular light centred on `axis`. `half_size` is
// measured on a plane at distance 1. Blur widens and dims the light, so that its power stays the same.
float soft_box(vec3 direction, vec3 axis, vec2 half_size, float blur) {
    vec3 right = normalize(cross(vec3(0.0, 1.0, 0.0), axis));
    float depth = dot(direction, axis);
    vec2 point = vec2(dot(direction, right), dot(direction, cross(axis, right))) / max(depth, 1e-3);
    float edge_width = 0.025 + 1.6 * blur;
    vec2 inside = smoothstep(-edge_width, edge_width, half_size - abs(point))
        - smoothstep(-edge_width, edge_width, -half_size - abs(point));
    return inside.x * inside.y;
}

// Returns the studio's radiance from a unit direction, prefiltered over about `blur` radians.
vec3 studio(vec3 direction, float blur) {
    float height = direction.y;
    vec3 ground = mix(vec3(0.13, 0.115, 0.10), vec3(0.03), smoothstep(0.0, 0.9, -height));
    vec3 wall = mix(vec3(0.48, 0.46, 0.44), vec3(0.22, 0.19, 0.17), smoothstep(-0.1, 0.8, height));
    float horizon = 0.02 + blur;
    vec3 room = mix(ground, wall, smoothstep(-horizon, horizon, height + 0.08));
    room *= 1.0 + 0.45 * direction.z;  // brighter behind the usual camera
    // Add a warm key light, a cool fill light and a white rim light.
    return room
        + vec3(4.0, 3.8, 3.5)
            * soft_box(direction, normalize(vec3(-0.35, 0.62, 0.70)), vec2(0.42, 0.28), blur)
        + vec3(1.7, 1.85, 2.1)
            * soft_box(direction, normalize(vec3(0.95, 0.22, 0.15)), vec2(0.16, 0.55), blur)
        + vec3(2.2) * soft_box(direction, normalize(vec3(-0.55, 0.35, -0.75)), vec2(0.20, 0.45), blur);
}
