// Replaces hooks/output.glsl for FixedFunction, the emulation of legacy OpenGL. It differs in that a wide
// line is clipped before it is widened, as OpenGL specifies.

#include "shading/pixel.glsl"

in vec4 v_unshifted;  // the clip-space position before the line was widened

out vec4 f_color;

// Writes the fragment's final colour, or discards a wide line's fragment whose centre line is out of view.
void write_pixel(Lit lit) {
    f_color = pixel_color(lit);  // first, since a texture lookup has no derivatives after a discard
    if (LEGACY_WIDE_LINE && max(abs(v_unshifted.x), abs(v_unshifted.y)) > v_unshifted.w) {
        discard;
    }
}
