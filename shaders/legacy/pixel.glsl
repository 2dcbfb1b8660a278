// Replaces hooks/pixel.glsl for FixedFunction, the emulation of legacy OpenGL. It adds homogeneous positions,
// front and back materials, projective texture coordinates and GL_CLAMP.

#include "legacy/terms.glsl"
#include "shading/fragment.glsl"

in float v_w;  // the fourth coordinate of the eye-space v_position
in MaterialTerms v_front_terms, v_back_terms;

// Returns the eye-space position at which this fragment is lit, divided by its w.
vec3 pixel_position() {
    return dehomogenize(vec4(v_position, v_w));
}

#if HAS_TEXTURE
// Returns the texture's value at this fragment, decoded from sRGB for a physically based model. GL_CLAMP is
// emulated by clamping the coordinates to 0..1 while the texture wraps by GL_CLAMP_TO_BORDER, so that an edge
// is half border colour.
vec4 color_texel() {
    const float BELOW_ONE = 0.99999994;  // a coordinate of exactly 1 would fall in the border texel
    const bvec2 IS_CLAMPED = bvec2(LEGACY_CLAMP_S, LEGACY_CLAMP_T);
    vec2 st = v_uv.st / v_uv.q, clamped_st = mix(st, clamp(st, 0.0, BELOW_ONE), IS_CLAMPED);
    return decode_color(
        any(IS_CLAMPED) ? textureGrad(u_texture, clamped_st, dFdx(st), dFdy(st)) : texture(u_texture, st));
}
#else
vec4 color_texel() {
    return vec4(1.0);
}
#endif

// Returns the material of the side that is being lit. If the texture applies before lighting
// (TEXTURE_IS_IN_MATERIAL), the emission is multiplied by it here, since GL_MODULATE would scale that too.
Material pixel_material() {
    Material material = apply_terms(
        material_at(v_color, v_uv), is_back_face() ? v_back_terms : v_front_terms);
    material.emission *= TEXTURE_IS_IN_MATERIAL ? color_texel().rgb : vec3(1.0);
    return material;
}
