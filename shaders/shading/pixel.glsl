// The per-fragment steps around lighting that all shading modes share. After lighting they follow OpenGL's
// order: texturing, colour sum, output encoding, then fog.

#include "hooks/pixel.glsl"
#include "lighting/fog.glsl"
#include "shading/shade.glsl"

uniform Fog u_fog;
uniform float u_alpha_cutoff;

// Returns the normal of the side that is being lit.
vec3 flip_if_back_face(vec3 normal) {
    return is_back_face() ? -normal : normal;
}

// Returns the emission texture's value at this fragment, or white if there is no such texture.
vec3 emission_texel() {
    return HAS_EMISSION_TEXTURE ? EMISSION_TEXEL(v_uv).rgb : vec3(1.0);
}

// Returns the texel that multiplies the lit colour. It is white if apply_textures has applied it already.
vec4 modulating_texel() {
    return TEXTURE_IS_IN_MATERIAL ? vec4(1.0) : color_texel();
}

// Returns the material, multiplied by the colour and emission textures where they apply before lighting.
Material apply_textures(Material material) {
    if (TEXTURE_IS_IN_MATERIAL) {
        vec4 color = color_texel();
        material.ambient *= color.rgb;
        material.diffuse *= color;
    }
    if (EMITS_UNDER_COAT) {
        material.emission *= emission_texel();
    }
    return material;
}

// Returns the emission to add after texturing, with exposure applied, or 0 if lighting has included it.
vec3 emission_after_texture() {
    if (EMITS_AFTER_TEXTURE) {
        vec3 emission = COLOR_IS_EMISSION ? v_color.rgb : u_material.emission;
        return apply_exposure(emission) * emission_texel();
    }
    return vec3(0.0);
}

// Returns the fraction of this fragment's colour that the fog leaves.
float fragment_fog_factor() {
    return HAS_FOG ? fog_factor(u_fog, abs(v_position.z)) : 1.0;
}

// Returns the offset that cures the shadow terminator artefact (see lighting/shadow.glsl). It runs along the
// face normal, up to the interpolated tangent plane of the triangle's vertices: dot(normal, x) = offset.
vec3 terminator_offset(vec3 normal, float offset) {
    vec3 face_normal = unit(cross(unit(dFdx(v_position)), unit(dFdy(v_position))));
    float height = (offset - dot(normal, v_position)) / max(length(normal), TINY);
    return max(is_back_face() ? -height : height, 0.0)
        * faceforward(face_normal, -face_normal, flip_if_back_face(normal));
}

// Returns the colour for the framebuffer: clamped or tone-mapped, and sRGB-encoded if the model is physically
// based. With LINEAR_OUTPUT it is unchanged.
vec3 encode_output(vec3 color) {
    if (IS_TONE_MAPPED) {
        return srgb_encode(tone_map_neutral(clamp_color(color)));
    }
    return MODEL_IS_PHYSICAL && !LINEAR_OUTPUT ? srgb_encode(clamp_color(color)) : clamp_color(color);
}

// Discards the fragment if it fails the alpha test. Returns the alpha to write: 1 if opaque or alpha-tested.
float resolve_alpha(float alpha) {
    if (ALPHA_IS_MASK) {
        if (alpha < u_alpha_cutoff) {
            discard;
        }
    }
    return ALPHA_IS_ONE ? 1.0 : alpha;
}

// Returns the fragment's final colour from its lit colours, or discards it if it fails the alpha test.
vec4 pixel_color(Lit lit) {
    vec4 primary = lit.primary * modulating_texel();
    vec3 secondary = SEPARATE_SPECULAR ? lit.secondary : vec3(0.0);
    vec3 color = encode_output(primary.rgb + secondary + emission_after_texture());
    if (HAS_FOG) {
        color = mix(u_fog.color, color, fragment_fog_factor());
    }
    return vec4(color, resolve_alpha(primary.a));
}
