#version 330 core
#include <shade.glsl>
#if defined VERTEX_SHADER
in vec3 corner;
uniform mat4 mvp;
void main() { gl_Position = mvp * vec4(corner, 1.0); }
#elif defined GEOMETRY_SHADER
layout(triangles) in;
layout(triangle_strip, max_vertices = 3) out;
void main() {
    for (int i = 0; i < 3; i++) { gl_Position = gl_in[i].gl_Position; EmitVertex(); }
}
#else
uniform vec3 tint;
out vec4 color;
void main() { color = vec4(shade(tint), 1.0); }
#endif
