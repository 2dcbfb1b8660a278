// Replaces hooks/integral.glsl in a deferred draw: reads the image-based lighting from a texture.

#define GBUFFER_READS 2
#include "deferred/buffers.glsl"
#include "lighting/integral.glsl"

uniform sampler2D u_reflected;  // the output of integrate.frag

// Returns the environment's light that this fragment reflects toward the eye, as integrate.frag computed it
// for each pixel. The texture holds the sum of the diffuse and specular parts, which is returned as diffuse.
// With MSAA, a triangle also covers samples in pixels whose centre lies on another surface. The fragment then
// uses a pixel of its 3 x 3 neighbourhood with a similar normal and position. If there is none, as on a thin
// wire, it evaluates the integral itself.
Reflection integral_at(Material material, Surface surface, vec3 to_eye) {
    // Mismatch is the distance between unit normals, plus GOOD_MISMATCH / 2 per pixel between positions.
    const float GOOD_MISMATCH = 0.05, MAX_MISMATCH = 1.0;
    float distance_weight = 0.5 * GOOD_MISMATCH / max(length(fwidth(surface.position)), TINY);
    ivec2 center = ivec2(gl_FragCoord.xy), last = textureSize(u_reflected, 0) - 1, best = center;
    float best_mismatch = MAX_MISMATCH;
    // Search from the centre pixel, and stop at the first good match.
    for (int i = 0; i < 9 && best_mismatch > GOOD_MISMATCH; i++) {
        ivec2 pixel = clamp(center + (ivec2(i, i / 3) + 1) % 3 - 1, ivec2(0), last);
        float mismatch = distance(gbuffer_normal(pixel), surface.normal)
            + distance_weight * distance(gbuffer_position(pixel), surface.position);
        if (gbuffer_draw_id(pixel) == u_draw_id && mismatch < best_mismatch) {
            best_mismatch = mismatch;
            best = pixel;
        }
    }
    if (best_mismatch == MAX_MISMATCH) {
        return reflection_integral(material, surface, to_eye);
    }
    return Reflection(texelFetch(u_reflected, best, 0).rgb, vec3(0.0));
}
