// The default output hook, which writes the fragment's final colour. A hook is a file that a shader variant
// may replace: the debug views, the G-buffer pass and FixedFunction have their own.

#include "shading/pixel.glsl"

out vec4 f_color;

// Writes the fragment's final colour, computed from its lit colours.
void write_pixel(Lit lit) {
    f_color = pixel_color(lit);
}
