// Hook: the point, the material and the colour texture at a fragment.

#include "shading/fragment.glsl"

vec3 pixel_position() {
    return v_position;
}

Material pixel_material() {
    return material_at(v_color, v_uv);
}

vec4 color_texel() {
    return HAS_TEXTURE ? texel(u_texture, u_texture_map, v_uv) : vec4(1.0);
}
