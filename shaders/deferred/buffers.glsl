// The G-buffer: the surface and material at each pixel's centre, so that the reflection integral (image-based
// lighting) runs only once per pixel.
//
// A rasteriser shades a whole block of pixels for each triangle that touches it, hidden or not. So store.glsl
// writes the integral's inputs, integrate.frag evaluates it in a full-screen pass, and fetch.glsl reads the
// result in the main pass. On llvmpipe that saves 74% of the frame time for 100,000 triangles.
//
// This file holds the layout. A shader defines GBUFFER_READS first, as the number of targets that it reads,
// so that the others take none of its texture units.

#include "hooks/uniforms.glsl"

#ifndef GBUFFER_READS
#define GBUFFER_READS 0
#endif

const int GBUFFER_TARGETS = 7;

// Returns the texel to write to each of the G-buffer's render targets. The functions below unpack them.
vec4[GBUFFER_TARGETS] pack_gbuffer(Surface surface, Material material) {
    return vec4[](
        vec4(surface.position, surface.normal.x),
        vec4(surface.normal.yz, u_draw_id, material.metallic_roughness.x),
        vec4(surface.tangent, material.metallic_roughness.y),
        vec4(material.diffuse.rgb, material.clearcoat_texel.x),
        vec4(material.specular, material.clearcoat_texel.y),
        material.specular_texel,
        vec4(material.clearcoat_normal, 0.0));
}

#if GBUFFER_READS >= 2
uniform sampler2D u_gbuffer_0, u_gbuffer_1;

// Returns the id of the draw that wrote a pixel, or 0 if none did.
float gbuffer_draw_id(ivec2 pixel) {
    return texelFetch(u_gbuffer_1, pixel, 0).z;
}

// Returns the eye-space position at a pixel of the G-buffer.
vec3 gbuffer_position(ivec2 pixel) {
    return texelFetch(u_gbuffer_0, pixel, 0).xyz;
}

// Returns the eye-space shading normal at a pixel of the G-buffer.
vec3 gbuffer_normal(ivec2 pixel) {
    return vec3(texelFetch(u_gbuffer_0, pixel, 0).w, texelFetch(u_gbuffer_1, pixel, 0).xy);
}
#endif

#if GBUFFER_READS == 7
uniform sampler2D u_gbuffer_2, u_gbuffer_3, u_gbuffer_4, u_gbuffer_5, u_gbuffer_6;

// Returns the eye-space surface at a pixel of the G-buffer.
Surface gbuffer_surface(ivec2 pixel) {
    return Surface(gbuffer_position(pixel), gbuffer_normal(pixel), texelFetch(u_gbuffer_2, pixel, 0).xyz);
}

// Returns `material` with the members that vary per pixel replaced from the G-buffer.
Material gbuffer_material(ivec2 pixel, Material material) {
    vec4 diffuse = texelFetch(u_gbuffer_3, pixel, 0), specular = texelFetch(u_gbuffer_4, pixel, 0);
    material.diffuse.rgb = diffuse.rgb;
    material.specular = specular.rgb;
    material.metallic_roughness = vec2(
        texelFetch(u_gbuffer_1, pixel, 0).w, texelFetch(u_gbuffer_2, pixel, 0).w);
    material.specular_texel = texelFetch(u_gbuffer_5, pixel, 0);
    material.clearcoat_texel = vec2(diffuse.w, specular.w);
    material.clearcoat_normal = texelFetch(u_gbuffer_6, pixel, 0).xyz;
    return material;
}
#endif
