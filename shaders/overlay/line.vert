// Transforms unlit lines and dots: wireframe edges, normal vectors and the lights' markers.

in vec3 a_position;
in vec3 a_normal;  // the normal at the tip of a normal's line, and zero at every other vertex

uniform mat4 u_modelview;
uniform mat4 u_projection;
uniform mat3 u_normal_matrix;
uniform float u_normal_length;
// If false, depth is clamped instead of clipped, since the near and far planes enclose only the surfaces.
uniform bool u_clipped;
uniform float u_dot_size;

void main() {
    vec3 position = (u_modelview * vec4(a_position, 1.0)).xyz
        + u_normal_length * (u_normal_matrix * a_normal);
    gl_Position = u_projection * vec4(position, 1.0);
    if (!u_clipped && gl_Position.w > 0.0) {
        gl_Position.z = clamp(gl_Position.z, -0.999 * gl_Position.w, 0.999 * gl_Position.w);
    }
    gl_PointSize = u_dot_size;
}
