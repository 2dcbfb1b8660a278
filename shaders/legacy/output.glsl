// The output hook of OpenGL's old calls, in which a line is clipped before it is widened.

#include "shading/pixel.glsl"

in vec4 v_unshifted;

out vec4 f_color;

void write_pixel(Lit lit) {
    if (LEGACY_WIDE_LINE && max(abs(v_unshifted.x), abs(v_unshifted.y)) > v_unshifted.w) {
        discard;
    }
    f_color = pixel_color(lit);
}
