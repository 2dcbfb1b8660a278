// The pixel hook of OpenGL's old calls: a point's w, each side's material, the texture coordinate q, and GL_CLAMP.

#include "legacy/terms.glsl"
#include "shading/fragment.glsl"

in float v_w;
in Terms v_front_terms, v_back_terms;

vec3 pixel_position() {
    return divided(vec4(v_position, v_w));
}

// GL_CLAMP stops at the middle of the border's blend. The texture's own wrapping is GL_CLAMP_TO_BORDER.
vec4 color_texel() {
    const float BELOW_ONE = 0.99999994;  // 1 itself lies in the border
    const bvec2 CLAMPS = bvec2(LEGACY_CLAMP_S, LEGACY_CLAMP_T);
    if (!HAS_TEXTURE) {
        return vec4(1.0);
    }
    vec2 st = v_uv.st / v_uv.q, held = mix(st, clamp(st, 0.0, BELOW_ONE), CLAMPS);
    return vertex_color(any(CLAMPS) ? textureGrad(u_texture, held, dFdx(st), dFdy(st)) : texture(u_texture, st));
}

// Unlike a scene's, this texture modulates the emission too.
Material pixel_material() {
    Material material = with_terms(material_at(v_color, v_uv), on_back() ? v_back_terms : v_front_terms);
    material.emission *= TEXTURE_IS_IN_MATERIAL ? color_texel().rgb : vec3(1.0);
    return material;
}
