// Draws unlit lines and dots in one colour. A dot is a round point sprite with a dark rim.

uniform vec4 u_color;
uniform float u_dot_size;  // the diameter in pixels; 0 for lines

out vec4 f_color;

void main() {
    f_color = u_color;
    if (u_dot_size > 0.0) {
        float rim_distance = 0.5 * u_dot_size * (1.0 - length(2.0 * gl_PointCoord - 1.0));  // in pixels
        // Darken the outer two pixels or so, and anti-alias the outermost.
        f_color *= vec4(vec3(clamp(rim_distance - 1.5, 0.1, 1.0)), clamp(rim_distance, 0.0, 1.0));
    }
}
