#version 330 core
// The vertex stage of Phong shading. It already places the vertex; the rest is yours.

in vec3 aPos;     // in object space
in vec3 aNormal;  // in object space, of length 1

uniform mat4 model;       // object space to world space
uniform mat4 view;        // world space to eye space
uniform mat4 projection;  // eye space to clip space

// Declare what the fragment shader needs here, as `out` variables.

void main() {
    gl_Position = projection * view * model * vec4(aPos, 1.0);
}
