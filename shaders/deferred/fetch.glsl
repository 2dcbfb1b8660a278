// The integral hook of a deferred draw: the result is read from the G-buffer.

#include "deferred/buffers.glsl"
#include "lighting/integral.glsl"

uniform sampler2D u_reflected;

// With multisampling, a triangle also colours pixels whose centre lies on another surface. It then takes the
// neighbour that is most like it. If none is like it, as on a thin wire, it evaluates the integral itself.
Reflection integral_at(Material material, Surface surface, vec3 to_eye) {
    const float ALIKE = 0.05, UNLIKE = 1.0;  // in radians between normals; a pixel's distance counts as ALIKE / 2
    float per_unit = 0.5 * ALIKE / max(length(fwidth(surface.position)), TINY);
    ivec2 own = ivec2(gl_FragCoord.xy), last = textureSize(u_reflected, 0) - 1, best = own;
    float least = UNLIKE;
    for (int i = 0; i < 9 && least > ALIKE; i++) {
        ivec2 pixel = clamp(own + (ivec2(i, i / 3) + 1) % 3 - 1, ivec2(0), last);
        Surface stored = stored_surface(pixel);
        float difference = distance(stored.normal, surface.normal) + per_unit * distance(stored.position, surface.position);
        if (stored_draw_id(pixel) == u_draw_id && difference < least) {
            least = difference;
            best = pixel;
        }
    }
    if (least == UNLIKE) {
        return reflection_integral(material, surface, to_eye);
    }
    return Reflection(texelFetch(u_reflected, best, 0).rgb, vec3(0.0));
}
