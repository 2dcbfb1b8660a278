// OpenGL's fixed-function lighting, with all its state as uniforms: the fragment stage.
// The vertex shader's first comment lists the uniforms.

#include "general/state.glsl"
#include "lighting/fog.glsl"

uniform bool u_texture_2d = false;
uniform sampler2D u_texture;
uniform bool u_fog = false;
uniform int u_fog_mode = EXP;
uniform vec4 u_fog_color = vec4(0.0);
uniform float u_fog_density = 1.0;
uniform float u_fog_start = 0.0;
uniform float u_fog_end = 1.0;

in vec4 v_position;  // in eye space
in vec4 v_uv;
in Lit v_front, v_back;
flat in Lit v_flat_front, v_flat_back;
in vec3 v_normal;
in vec4 v_color;
flat in vec3 v_flat_normal;
flat in vec4 v_flat_color;

out vec4 f_color;

// Returns this fragment's lit colours, for the side that is visible and the current shade model.
Lit fragment_lighting() {
    bool is_flat = u_shade_model == FLAT;
    if (PER_PIXEL) {
        int side = u_light_model_two_side && !gl_FrontFacing ? BACK : FRONT;
        return shade(
            side, v_position, unit(is_flat ? v_flat_normal : v_normal), is_flat ? v_flat_color : v_color);
    }
    if (gl_FrontFacing) {
        return is_flat ? v_flat_front : v_front;
    }
    return is_flat ? v_flat_back : v_back;
}

// Applies texturing, the colour sum and fog, in OpenGL's order.
void main() {
    Lit lit = fragment_lighting();
    vec4 primary = u_texture_2d ? lit.primary * textureProj(u_texture, v_uv) : lit.primary;
    vec3 color = clamp(primary.rgb + lit.secondary, 0.0, 1.0);
    if (u_fog) {
        int mode = u_fog_mode == LINEAR ? FOG_LINEAR : u_fog_mode == EXP2 ? FOG_EXP2 : FOG_EXP;
        Fog fog = Fog(
            mode, clamp(u_fog_color.rgb, 0.0, 1.0), u_fog_density, u_fog_start, u_fog_end, 1.0, 0.0);
        color = mix(fog.color, color, fog_factor(fog, abs(v_position.z)));
    }
    f_color = vec4(color, primary.a);
}
