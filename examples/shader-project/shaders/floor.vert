#version 330 core
// A floor in the plane y = 0.

uniform mat4 view_projection;

in vec2 corner;
out vec2 place;

void main() {
    place = corner;
    gl_Position = view_projection * vec4(corner.x, 0.0, corner.y, 1.0);
}
