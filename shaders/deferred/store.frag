// Phong shading's own fragment shader, which keeps the point where it would light it.

#include "deferred/buffers.glsl"
#include "shading/pixel.glsl"

layout(location = 0) out vec4 f_stored[STORED];

Lit store(Surface surface, Material material) {
    f_stored = packed_point(surface, material);
    return Lit(material.diffuse, vec3(0.0));
}

void cut_holes(Lit lit) {
    final_alpha(lit.primary.a * modulation().a);
}

#define shade store
#define write_pixel cut_holes
#include "shading/phong.frag"
