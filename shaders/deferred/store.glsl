// The light and output hooks of the G-buffer pass: the point is kept, and not lit.

#include "deferred/buffers.glsl"
#include "shading/pixel.glsl"

layout(location = 0) out vec4 f_stored[STORED];

Lit light_surface(Surface surface, Material material, vec3 bulge) {
    f_stored = packed_point(surface, material);
    return Lit(material.diffuse, vec3(0.0));
}

void write_pixel(Lit lit) {
    final_alpha(lit.primary.a * modulation().a);  // a mask still cuts its holes
}
