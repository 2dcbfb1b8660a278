// What every fragment shader is given.

#include "shading/surface.glsl"

in vec3 v_position;
in vec4 v_color;
in UV_TYPE v_uv;

uniform sampler2D u_texture;
uniform Map u_texture_map;

// Where a physical model runs per pixel, the texture is its body colour. Otherwise it modulates the result.
const bool TEXTURE_IS_IN_MATERIAL = HAS_TEXTURE && MODEL_IS_PHYSICAL && PER_PIXEL;

bool on_back() {
    return TWO_SIDED && !gl_FrontFacing;
}
