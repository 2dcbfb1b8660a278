// Phong shading's own fragment shader, which reads the reflection integral where it would evaluate it.

#include "deferred/buffers.glsl"
#include "lighting/integral.glsl"

uniform sampler2D u_reflected;

// With multisampling, a triangle also colours pixels whose centre lies on another surface. It then takes the
// neighbour that is most like it. A sliver with no surface at any centre nearby is left out.
Reflection fetched_integral(Material material, Surface surface, vec3 to_eye) {
    const float ALIKE = 0.05, UNLIKE = 1e9;  // in radians between normals; a pixel's distance counts as ALIKE / 2
    float per_unit = 0.5 * ALIKE / max(length(fwidth(surface.position)), TINY);
    ivec2 own = ivec2(gl_FragCoord.xy), last = textureSize(u_reflected, 0) - 1, best = own;
    float number = u_draw_id, least = UNLIKE;
    for (int i = 0; i < 9 && least > ALIKE; i++) {
        ivec2 pixel = clamp(own + (ivec2(i, i / 3) + 1) % 3 - 1, ivec2(0), last);
        Surface stored = stored_surface(pixel);
        float apart = min(per_unit * distance(stored.position, surface.position), 1.0);
        float difference = distance(stored.normal, surface.normal) + (stored_draw_id(pixel) == number ? apart : 4.0);
        if (stored_draw_id(pixel) != 0.0 && difference < least) {
            least = difference;
            best = pixel;
        }
    }
    if (least == UNLIKE) {
        discard;
    }
    return Reflection(texelFetch(u_reflected, best, 0).rgb, vec3(0.0));
}

#define reflection_integral fetched_integral
#include "shading/phong.frag"
