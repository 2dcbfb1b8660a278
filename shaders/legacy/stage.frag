// A shading's own fragment shader, with what OpenGL's old calls add: each side's material, q, and GL_CLAMP.

#include "legacy/terms.glsl"
#include "shading/surface.glsl"

in float v_w;
in vec4 v_unshifted;
in Terms v_front_terms, v_back_terms;

// GL_CLAMP stops at the middle of the border's blend. The texture's own wrapping is GL_CLAMP_TO_BORDER.
vec4 legacy_texel(sampler2D image, Map map, vec4 strq) {
    const float BELOW_ONE = 0.99999994;  // 1 itself lies in the border
    vec2 st = strq.st / strq.q, held = mix(st, clamp(st, 0.0, BELOW_ONE), bvec2(CLAMPS_S, CLAMPS_T));
    return vertex_color(CLAMPS_S || CLAMPS_T ? textureGrad(image, held, dFdx(st), dFdy(st)) : texture(image, st));
}

#define texel legacy_texel
#include "shading/pixel.glsl"

// Unlike a scene's, this texture modulates the emission too.
Material textured_side(Material material) {
    material = textured(with_terms(material, on_back() ? v_back_terms : v_front_terms));
    material.emission *= TEXTURE_IS_IN_MATERIAL ? color_texel().rgb : vec3(1.0);
    return material;
}

Lit shade_divided(Surface surface, Material material) {
    return shade(divided(surface, v_w), material);
}

// OpenGL clips a line before it widens it.
void write_unclipped(Lit lit) {
    if (IS_WIDE_LINE && max(abs(v_unshifted.x), abs(v_unshifted.y)) > v_unshifted.w) {
        discard;
    }
    write_pixel(lit);
}

#define write_pixel write_unclipped
#define textured textured_side
#define shade shade_divided
#include "the shading's stage"
