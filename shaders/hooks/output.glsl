// Hook: write the fragment.

#include "shading/pixel.glsl"

out vec4 f_color;

void write_pixel(Lit lit) {
    f_color = pixel_color(lit);
}
