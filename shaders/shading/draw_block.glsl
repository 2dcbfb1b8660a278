// The per-draw uniforms of hooks/uniforms.glsl, as a uniform block (UBO).
// viewer/rendering/draw_block.py fills one block for each draw.

#include "lighting/material.glsl"

layout(std140) uniform Draw {
    mat4 u_modelview;
    mat4 u_modelview_projection;
    mat3 u_normal_matrix;
    Material u_material;
    float u_point_size;
    float u_draw_id;
};
