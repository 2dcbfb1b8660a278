// The end of Phong shading, for the surface that is stored at each pixel.

#include "deferred/buffers.glsl"
#include "shading/pixel.glsl"

void main() {
    write_pixel(shade(stored_surface(ivec2(gl_FragCoord.xy)), material_at(v_color, v_uv)));
}
