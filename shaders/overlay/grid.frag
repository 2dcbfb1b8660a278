// An endless grid, with the world's axes in colour. It fades with distance from its middle.

#include "overlay/ray.glsl"

uniform mat4 u_eye_to_grid;  // to squares along x and y from a crossing of bold lines, with z off its plane
uniform vec2 u_middle;
uniform float u_radius;
uniform vec2 u_origin;  // the world's
uniform vec3 u_ink, u_x_color, u_y_color;

out vec4 f_color;

// How much of this pixel lines cover, from its distance to them and the squares that it spans.
vec2 coverage(vec2 gap, vec2 span, float pixels) {
    return clamp(0.5 + 0.5 * pixels - abs(gap) / span, 0.0, 1.0);
}

float lines(vec2 place, vec2 span) {
    vec2 covered = coverage(place - round(place), span, 1.0);
    covered *= 1.0 - smoothstep(0.1, 0.4, span);  // closer lines would shimmer
    return max(covered.x, covered.y);
}

void main() {
    vec4 plane = transpose(u_eye_to_grid)[2];
    Hit hit = plane_hit(plane);
    vec2 place = (u_eye_to_grid * vec4(hit.position, 1.0)).xy, span = fwidth(place);
    float fade = 1.0 - smoothstep(0.3, 1.0, distance(place, u_middle) / u_radius);
    if (!(hit.is_in_view && fade > 0.0)) {
        discard;
    }
    vec2 axes = coverage(place - u_origin, span, 1.6);
    f_color = vec4(u_ink, max(0.14 * lines(place, span), 0.3 * lines(place / 5.0, span / 5.0)));
    f_color = mix(mix(f_color, vec4(u_x_color, 0.9), axes.y), vec4(u_y_color, 0.9), axes.x);
    f_color.a *= fade;
}
