#version 330 core
// A round, chequered floor under a lamp.

#include "tonemap.glsl"

uniform float squares = 8.0;

in vec2 place;  // from 0 to 1
out vec4 color;

// The share of this pixel that is light: a box filter over the chequers.
float chequers(vec2 p) {
    vec2 width = max(fwidth(p), 1e-4);
    vec2 mean = 2.0 * (abs(fract(0.5 * (p - 0.5 * width)) - 0.5) - abs(fract(0.5 * (p + 0.5 * width)) - 0.5)) / width;
    return 0.5 - 0.5 * mean.x * mean.y;
}

void main() {
    vec3 albedo = mix(vec3(0.02, 0.08, 0.2), vec3(0.9, 0.6, 0.3), chequers(squares * place));
    if (distance(place, vec2(0.5)) > 0.5) discard;
    vec3 to_lamp = vec3(vec2(0.4, 0.6) - place, 0.3);
    color = vec4(tonemap(0.4 * albedo * to_lamp.z / pow(length(to_lamp), 3.0)), 1.0);
}
