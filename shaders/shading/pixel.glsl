// What every fragment shader does after lighting: texture, colour sum, encoding and fog, in OpenGL's order.

#include "lighting/fog.glsl"
#include "shading/shade.glsl"
#include "shading/surface.glsl"

in vec3 v_position;
in vec4 v_color;
in UV_TYPE v_uv;

uniform Fog u_fog;
uniform float u_alpha_cutoff;
uniform sampler2D u_texture;
uniform Map u_texture_map;
uniform sampler2D u_emission_texture;
uniform Map u_emission_texture_map;

out vec4 f_color;

// Where a physical model runs per pixel, the texture is its body colour. Otherwise it modulates the result.
const bool TEXTURE_IS_IN_MATERIAL = HAS_TEXTURE && MODEL_IS_PHYSICAL && PER_PIXEL;

bool on_back() {
    return TWO_SIDED && !gl_FrontFacing;
}

vec4 color_texel() {
    return HAS_TEXTURE ? texel(u_texture, u_texture_map, v_uv) : vec4(1.0);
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

// Along the face's own normal, up to the mean of its corners' tangent planes.
vec3 bulge_here(vec4 plane) {
    vec3 face = unit(cross(unit(dFdx(v_position)), unit(dFdy(v_position))));
    float height = (plane.w - dot(plane.xyz, v_position)) / max(length(plane.xyz), TINY);
    return max(height, 0.0) * faceforward(face, -face, plane.xyz);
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

void write_pixel(Lit lit) {
    vec4 primary = lit.primary * modulation();
    vec3 secondary = SEPARATE_SPECULAR ? lit.secondary : vec3(0.0);
    vec3 color = encoded(primary.rgb + secondary + emission_after_texture());
    if (HAS_FOG) {
        color = mix(u_fog.color, color, fog_here());
    }
    f_color = vec4(color, final_alpha(primary.a));
}
