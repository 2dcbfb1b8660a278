// The default uniforms hook: one draw's matrices and material, as plain uniforms. A hook is a file that a
// shader variant may replace: the renderer uses shading/draw_block.glsl, to upload all draws' values at once.

#include "lighting/material.glsl"

uniform mat4 u_modelview;
uniform mat4 u_modelview_projection;
uniform mat3 u_normal_matrix;  // the modelview's inverse transpose, with any GL_RESCALE_NORMAL factor
uniform Material u_material;
uniform float u_point_size;
uniform float u_draw_id;  // identifies the draw in the G-buffer, counting from 1
