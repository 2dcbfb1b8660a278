// The shadow map pass, fragment stage, which writes only depth. An alpha-tested surface discards below its
// cutoff. An alpha-blended one is dithered, and covers a fraction alpha of every 2 x 2 texels.

#include "shading/surface.glsl"

in vec4 v_color;
in UV_TYPE v_uv;

uniform float u_alpha_cutoff;

void main() {
    const mat2 BAYER = mat2(0.125, 0.625, 0.875, 0.375);
    ivec2 cell = ivec2(gl_FragCoord.xy) % 2;
    float alpha = material_at(v_color, v_uv).diffuse.a * BASE_COLOR_TEXEL(v_uv).a;
    if (HAS_TRANSPARENCY && alpha < (ALPHA_IS_MASK ? u_alpha_cutoff : BAYER[cell.x][cell.y])) {
        discard;
    }
}
