#version 330 core
// The vertex stage of Phong shading: passes the position and the normal on, in world space.

in vec3 aPos;     // in object space
in vec3 aNormal;  // in object space, of length 1

uniform mat4 model;       // object space to world space
uniform mat4 view;        // world space to eye space
uniform mat4 projection;  // eye space to clip space

out vec3 position;
out vec3 normal;

void main() {
    position = vec3(model * vec4(aPos, 1.0));
    normal = normalize(transpose(inverse(mat3(model))) * aNormal);
    gl_Position = projection * view * vec4(position, 1.0);
}
