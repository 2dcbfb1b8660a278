// Covers the viewport on the far plane, where the depth test can pass over the pixels that show nothing.

#define main cover
#include "overlay/cover.glsl"
#undef main

// Of textures, vertex colours and fog, which a draw that is lit this way has none of.
out vec3 v_position;
out vec4 v_color;
out vec2 v_uv;

void main() {
    cover();
    gl_Position.z = 1.0;
}
