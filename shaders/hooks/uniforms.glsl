// Hook: the uniforms of one draw. The renderer uploads those of all draws at once, with shading/draw_block.glsl.

#include "lighting/material.glsl"

uniform mat4 u_modelview;
uniform mat4 u_modelview_projection;
uniform mat3 u_normal_matrix;  // the inverse transpose, times the rescaling factor if that rule is on
uniform Material u_material;
uniform float u_point_size;
uniform float u_draw_id;  // from 1
