// Replaces hooks/output.glsl in the debug views: writes the one quantity that u_term selects, instead of the
// final colour. debug/terms.glsl lists these terms and their groups.

#include "debug/terms.glsl"
#include "shading/pixel.glsl"

const vec3 FRONT_COLOR = vec3(0.25, 0.50, 0.95);
const vec3 BACK_COLOR = vec3(0.95, 0.30, 0.25);

uniform float u_draw_number;  // what TERM_IDENTITY outputs

out vec4 f_color;

// Returns the selected per-fragment term, which does not depend on the lighting.
vec3 pixel_term() {
    vec3 facing = u_term_is_raw ? vec3(gl_FrontFacing) : gl_FrontFacing ? FRONT_COLOR : BACK_COLOR;
    return u_term == TERM_FOG ? vec3(fragment_fog_factor())
        : u_term == TERM_FACING ? facing
        : u_term == TERM_TEXEL ? modulating_texel().rgb
        : u_term == TERM_EMISSION_AFTER_TEXTURE ? emission_after_texture()
        : u_term == TERM_POSITION ? v_position
        : vec3(u_draw_number);
}

// Returns the colour after the selected stage of pixel_color (shading/pixel.glsl), whose steps this repeats.
vec3 stage_term(Lit lit, vec3 texel) {
    vec3 sum = lit.primary.rgb * texel + lit.secondary + emission_after_texture();
    return u_term == TERM_PRIMARY ? lit.primary.rgb
        : u_term == TERM_SECONDARY ? lit.secondary
        : u_term == TERM_COLOR_SUM ? sum
        : u_term == TERM_TONE_MAPPED ? tone_map_neutral(clamp_color(sum))
        : mix(u_fog.color, encode_output(sum), u_term == TERM_FOGGED ? fragment_fog_factor() : 1.0);
}

// Writes the selected term. Unless u_term_is_raw, a colour term is textured and encoded as a final colour.
void write_pixel(Lit lit) {
    vec4 modulating = modulating_texel();
    vec3 value = u_term >= TERM_FOG ? pixel_term()
        : is_pipeline_stage() ? stage_term(lit, modulating.rgb) : lit.primary.rgb;
    if (!IS_LIT && u_term_is_raw && u_term < TERM_FOG && !is_pipeline_stage()) {
        value = vec3(0.0);  // an unlit draw has no lighting terms, and only passed its colour through
    }
    if (!u_term_is_raw && u_term < TERM_ATTENUATION) {
        bool is_secondary = SEPARATE_SPECULAR && u_term == TERM_SPECULAR;
        vec3 emission = u_term == TERM_EMISSION ? emission_after_texture() : vec3(0.0);
        value = encode_output((is_secondary ? value : value * modulating.rgb) + emission);
    }
    resolve_alpha(lit.primary.a * modulating.a);  // the alpha test still applies
    f_color = vec4(value, u_term == TERM_POSITION ? u_draw_id : 1.0);
}
