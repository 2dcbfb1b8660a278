// The varyings that the fragment shaders of all shading modes share.

#include "shading/surface.glsl"

in vec3 v_position;  // in eye space
in vec4 v_color;
in UV_TYPE v_uv;

// For a physically based model lit per pixel, the texture scales the material's base colour before lighting.
// Otherwise it modulates the lit colour, as GL_MODULATE does.
const bool TEXTURE_IS_IN_MATERIAL = HAS_TEXTURE && MODEL_IS_PHYSICAL && PER_PIXEL;

bool is_back_face() {  // one-sided lighting treats every face as a front face
    return TWO_SIDED && !gl_FrontFacing;
}
