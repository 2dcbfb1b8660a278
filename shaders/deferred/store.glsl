// Replaces hooks/light.glsl and hooks/output.glsl in the G-buffer pass, which does no lighting.

#include "deferred/buffers.glsl"
#include "shading/pixel.glsl"

layout(location = 0) out vec4 f_gbuffer[GBUFFER_TARGETS];

// Writes the surface and the material to the G-buffer. Returns the diffuse colour, for the alpha test.
Lit light_surface(Surface surface, Material material, vec3 shadow_offset) {
    f_gbuffer = pack_gbuffer(surface, material);
    return Lit(material.diffuse, vec3(0.0));
}

// Writes no colour, but still applies the alpha test.
void write_pixel(Lit lit) {
    resolve_alpha(lit.primary.a * modulating_texel().a);
}
