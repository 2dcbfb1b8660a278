// The default pixel hook: a fragment's eye-space position, material and colour texel. A hook is a file that a
// shader variant may replace: FixedFunction uses legacy/pixel.glsl.

#include "shading/fragment.glsl"

vec3 pixel_position() {
    return v_position;
}

Material pixel_material() {
    return material_at(v_color, v_uv);
}

// Returns the colour texture's value at this fragment, or white if there is no texture.
vec4 color_texel() {
    return HAS_TEXTURE ? texel(u_texture, u_texture_map, v_uv) : vec4(1.0);
}
