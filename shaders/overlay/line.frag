// One colour. A dot is round, with a dark rim.

uniform vec4 u_color;
uniform float u_dot_size;  // 0 for lines

out vec4 f_color;

void main() {
    f_color = u_color;
    if (u_dot_size > 0.0) {
        float inside = 0.5 * u_dot_size * (1.0 - length(2.0 * gl_PointCoord - 1.0));  // pixels from the rim
        f_color *= vec4(vec3(clamp(inside - 1.5, 0.1, 1.0)), clamp(inside, 0.0, 1.0));
    }
}
