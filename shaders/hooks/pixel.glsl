// The default pixel hook: a fragment's eye-space position, material and colour texel. A hook is a file that a
// shader variant may replace: FixedFunction uses legacy/pixel.glsl.

#include "shading/fragment.glsl"

// Returns the eye-space position at which this fragment is lit.
vec3 pixel_position() {
    return v_position;
}

// Returns this fragment's material, before the colour and emission textures are applied.
Material pixel_material() {
    return material_at(v_color, v_uv);
}

// Returns the colour texture's value at this fragment, or white if there is no texture.
vec4 color_texel() {
    return BASE_COLOR_TEXEL(v_uv);
}
