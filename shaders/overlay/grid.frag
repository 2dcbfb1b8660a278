// Draws an infinite anti-aliased grid, with the world's axes in colour, that fades out with distance.
// Grid space measures in squares along x and y from a crossing of two bold lines, with z normal to the plane.

#include "overlay/ray.glsl"

uniform mat4 u_eye_to_grid;
uniform vec2 u_fade_center;  // in grid space
uniform float u_radius;      // the distance in squares at which the grid has faded out
uniform vec2 u_origin;       // the world's origin, in grid space
uniform vec3 u_line_color, u_x_color, u_y_color;  // the colours of the grid lines and of the two axes

out vec4 f_color;

// Returns the fraction of this pixel that a line covers, for each of x and y. `offset` is the distance to the
// line and `footprint` the pixel's size, both in squares. `line_width` is in pixels.
vec2 line_coverage(vec2 offset, vec2 footprint, float line_width) {
    return clamp(0.5 + 0.5 * line_width - abs(offset) / footprint, 0.0, 1.0);
}

// Returns the fraction of this pixel that the lines at whole coordinates cover.
float grid_coverage(vec2 point, vec2 footprint) {
    vec2 coverage = line_coverage(point - round(point), footprint, 1.0);
    coverage *= 1.0 - smoothstep(0.1, 0.4, footprint);  // fade out lines so dense that they would alias
    return max(coverage.x, coverage.y);
}

void main() {
    vec4 plane = transpose(u_eye_to_grid)[2];  // grid space's z = 0, in eye space
    Hit hit = plane_hit(plane);
    vec2 point = (u_eye_to_grid * vec4(hit.position, 1.0)).xy, footprint = fwidth(point);
    float fade = 1.0 - smoothstep(0.3, 1.0, distance(point, u_fade_center) / u_radius);
    if (!(hit.is_ahead && fade > 0.0)) {
        discard;
    }
    vec2 axis_coverage = line_coverage(point - u_origin, footprint, 1.6);
    // A line's opacity is 0.14, every fifth line's 0.3, and an axis's 0.9.
    f_color = vec4(
        u_line_color,
        max(0.14 * grid_coverage(point, footprint), 0.3 * grid_coverage(point / 5.0, footprint / 5.0)));
    f_color = mix(
        mix(f_color, vec4(u_x_color, 0.9), axis_coverage.y), vec4(u_y_color, 0.9), axis_coverage.x);
    f_color.a *= fade;
}
