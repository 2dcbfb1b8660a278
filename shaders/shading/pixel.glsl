// What every fragment shader does after lighting: texture, colour sum, encoding and fog, in OpenGL's order.

#include "hooks/pixel.glsl"
#include "lighting/fog.glsl"
#include "shading/shade.glsl"

uniform Fog u_fog;
uniform float u_alpha_cutoff;
uniform sampler2D u_emission_texture;
uniform Map u_emission_texture_map;

vec3 on_this_side(vec3 normal) {
    return on_back() ? -normal : normal;
}

vec3 emission_texel() {
    return HAS_EMISSION_TEXTURE ? texel(u_emission_texture, u_emission_texture_map, v_uv).rgb : vec3(1.0);
}

vec4 modulation() {
    return TEXTURE_IS_IN_MATERIAL ? vec4(1.0) : color_texel();
}

Material textured(Material material) {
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

vec3 emission_after_texture() {
    if (EMITS_AFTER_TEXTURE) {
        vec3 emission = COLOR_IS_EMISSION ? v_color.rgb : u_material.emission;
        return exposed(emission) * emission_texel();
    }
    return vec3(0.0);
}

float fog_here() {
    return HAS_FOG ? fog_factor(u_fog, abs(v_position.z)) : 1.0;
}

// Along the face's own normal, up to the mean of its corners' tangent planes: dot(normal, x) = offset.
vec3 bulge_here(vec3 normal, float offset) {
    vec3 face = unit(cross(unit(dFdx(v_position)), unit(dFdy(v_position))));
    float height = (offset - dot(normal, v_position)) / max(length(normal), TINY);
    return max(on_back() ? -height : height, 0.0) * faceforward(face, -face, on_this_side(normal));
}

vec3 encoded(vec3 color) {
    if (IS_TONE_MAPPED) {
        return srgb_encode(tone_map_neutral(clamped(color)));
    }
    return MODEL_IS_PHYSICAL && !LINEAR_OUTPUT ? srgb_encode(clamped(color)) : clamped(color);
}

float final_alpha(float alpha) {
    if (ALPHA_IS_MASK) {
        if (alpha < u_alpha_cutoff) {
            discard;
        }
    }
    return ALPHA_IS_ONE ? 1.0 : alpha;
}

vec4 pixel_color(Lit lit) {
    vec4 primary = lit.primary * modulation();
    vec3 secondary = SEPARATE_SPECULAR ? lit.secondary : vec3(0.0);
    vec3 color = encoded(primary.rgb + secondary + emission_after_texture());
    if (HAS_FOG) {
        color = mix(u_fog.color, color, fog_here());
    }
    return vec4(color, final_alpha(primary.a));
}
