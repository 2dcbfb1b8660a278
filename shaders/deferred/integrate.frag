// The deferred lighting pass: evaluates the image-based lighting at each G-buffer pixel that this draw wrote.

#define GBUFFER_READS 7
#include "deferred/buffers.glsl"
#include "lighting/equation.glsl"
#include "lighting/integral.glsl"

out vec4 f_reflected;

void main() {
    ivec2 pixel = ivec2(gl_FragCoord.xy);
    if (gbuffer_draw_id(pixel) != u_draw_id) {
        discard;
    }
    Surface surface = gbuffer_surface(pixel);
    Reflection reflected = reflection_integral(
        gbuffer_material(pixel, u_material), surface, view_direction(surface.position));
    f_reflected = vec4(reflected.diffuse + reflected.specular, 1.0);
}
