// Transforms unlit lines and dots: wireframe edges, normal vectors and the lights' markers.

in vec3 a_position;
in vec3 a_normal;  // zero, except at the tip of a drawn normal, which it displaces from its base

uniform mat4 u_modelview;
uniform mat4 u_projection;
uniform mat3 u_normal_matrix;
uniform float u_normal_length;  // the length of a drawn normal, in eye space
// If false, depth is clamped instead of clipped, since the near and far planes enclose only the surfaces.
uniform bool u_clipped;
uniform float u_dot_size;  // the diameter in pixels

void main() {
    vec3 position = (u_modelview * vec4(a_position, 1.0)).xyz
        + u_normal_length * (u_normal_matrix * a_normal);
    gl_Position = u_projection * vec4(position, 1.0);
    if (!u_clipped && gl_Position.w > 0.0) {
        gl_Position.z = clamp(gl_Position.z, -0.999 * gl_Position.w, 0.999 * gl_Position.w);
    }
    gl_PointSize = u_dot_size;
}
