// The output hook of the debug views: one term in place of the colour.

#include "debug/terms.glsl"
#include "shading/pixel.glsl"

const vec3 FRONT_COLOR = vec3(0.25, 0.50, 0.95);
const vec3 BACK_COLOR = vec3(0.95, 0.30, 0.25);

uniform float u_draw_number;

out vec4 f_color;

vec3 pixel_term() {
    vec3 facing = u_term_is_raw ? vec3(gl_FrontFacing) : gl_FrontFacing ? FRONT_COLOR : BACK_COLOR;
    return u_term == TERM_FOG ? vec3(fog_here())
        : u_term == TERM_FACING ? facing
        : u_term == TERM_TEXEL ? modulation().rgb
        : u_term == TERM_EMISSION_AFTER_TEXTURE ? emission_after_texture()
        : u_term == TERM_POSITION ? v_position
        : vec3(u_draw_number);
}

// The lines of pixel_color, one at a time.
vec3 stage_term(Lit lit, vec3 texel) {
    vec3 sum = lit.primary.rgb * texel + lit.secondary + emission_after_texture();
    return u_term == TERM_PRIMARY ? lit.primary.rgb
        : u_term == TERM_SECONDARY ? lit.secondary
        : u_term == TERM_COLOR_SUM ? sum
        : u_term == TERM_TONE_MAPPED ? tone_map_neutral(clamped(sum))
        : mix(u_fog.color, encoded(sum), u_term == TERM_FOGGED ? fog_here() : 1.0);
}

void write_pixel(Lit lit) {
    vec4 modulating = modulation();
    vec3 value = u_term >= TERM_FOG ? pixel_term() : is_stage() ? stage_term(lit, modulating.rgb) : lit.primary.rgb;
    if (!IS_LIT && u_term_is_raw && u_term < TERM_FOG && !is_stage()) {
        value = vec3(0.0);  // what came through is a colour, and no term
    }
    if (!u_term_is_raw && u_term < TERM_ATTENUATION) {
        bool is_secondary = SEPARATE_SPECULAR && u_term == TERM_SPECULAR;
        vec3 emission = u_term == TERM_EMISSION ? emission_after_texture() : vec3(0.0);
        value = encoded((is_secondary ? value : value * modulating.rgb) + emission);
    }
    final_alpha(lit.primary.a * modulating.a);  // a mask still cuts its holes
    f_color = vec4(value, 1.0);
}
