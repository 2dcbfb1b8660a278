// Draws the environment as the background, with exposure, tone mapping and sRGB encoding.

#include "color.glsl"
#include "lighting/environment.glsl"

in vec2 v_ndc;

uniform mat3 u_image_plane;  // from (v_ndc, 1) to the pixel's view ray in eye space
uniform float u_exposure;

out vec4 f_color;

void main() {
    vec3 radiance = environment(normalize(u_image_plane * vec3(v_ndc, 1.0)), 0.0);
    vec3 display_color = HAS_TONE_MAP ? tone_map_neutral(u_exposure * radiance)
        : clamp(u_exposure * radiance, 0.0, 1.0);
    f_color = vec4(LINEAR_OUTPUT ? radiance : srgb_encode(display_color), 1.0);
}
