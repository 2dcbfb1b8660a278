// A shadow catcher: draws the shadows on an infinite diffuse ground plane, which is otherwise invisible. The
// output is black, with the alpha that darkens the background as much as the shadow would darken the plane.

#include "color.glsl"
#include "lighting/equation.glsl"
#include "lighting/fog.glsl"
#include "lighting/shadow.glsl"
#include "overlay/ray.glsl"
#include "shadow/ground.glsl"

uniform vec4 u_ground;  // the plane in eye space: its normal, and the eye's height above it
uniform float u_opacity;
uniform float u_inverse_radius;  // 1 / the shadow-space radius at which the shadow has faded out, or 0
uniform vec3 u_sky_irradiance;   // the environment's unshadowed irradiance on the ground, over pi
uniform Fog u_fog;

out vec4 f_color;

#if HAS_ENVIRONMENT
uniform sampler2D u_sky_visibility;  // baked by shadow/sky_on_ground.frag

// Returns the fraction of the environment's irradiance that reaches a point of the ground.
float sky_visibility(Surface ground) {
    return textureLod(u_sky_visibility, ground_uv(shadow_space_position(ground).xz), 0.0).r;
}
#else
float sky_visibility(Surface ground) {
    return 1.0;
}
#endif

// Returns the luminance that reaches a point of the ground, as a fraction of its unshadowed luminance.
float lit_fraction(Surface ground) {
    // x sums the light with shadows, and y without.
    vec2 sum = max(luminance(u_scene_ambient), TINY)
        + luminance(u_sky_irradiance) * vec2(sky_visibility(ground), 1.0);
    for (int i = 0; i < LIGHT_COUNT; i++) {
        Light light = u_lights[i];
        vec3 l = light_direction(light, ground.position);
        float strength = attenuation_factor(light, ground.position) * spot_factor(light, l);
        float direct = max(dot(ground.normal, l), 0.0) * luminance(light.diffuse);
        sum += strength
            * (luminance(light.ambient) + direct * vec2(light_visibility(i, ground, NO_SHADOW_OFFSET), 1.0));
    }
    return sum.x / sum.y;
}

void main() {
    Hit hit = plane_hit(u_ground);
    Surface ground = Surface(hit.position, u_ground.xyz, vec3(0.0));
    float fade = 1.0 - smoothstep(0.4, 1.0, length(shadow_space_position(ground).xz) * u_inverse_radius);
    fade *= HAS_FOG ? fog_factor(u_fog, abs(hit.position.z)) : 1.0;
    if (!(hit.is_ahead && hit.is_front) || fade == 0.0) {
        discard;
    }
    f_color = vec4(
        0.0, 0.0, 0.0, u_opacity * fade * max(1.0 - srgb_encode(vec3(lit_fraction(ground))).x, 0.0));
}
