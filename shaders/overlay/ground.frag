// The shadow on an endless matte plane: black, with the alpha that darkens the background as the plane would darken.

#include "color.glsl"
#include "lighting/equation.glsl"
#include "lighting/fog.glsl"
#include "lighting/shadow.glsl"
#include "overlay/ray.glsl"
#include "shadow/ground.glsl"

uniform vec4 u_ground;  // its plane
uniform float u_opacity;
uniform float u_inverse_radius;  // of the shadow; 0 if it does not fade
uniform vec3 u_sky_light;        // the sky's irradiance, over pi
uniform sampler2D u_sky_share;
uniform Fog u_fog;

out vec4 f_color;

// Of the light that would fall on it without the objects.
float share_left(Surface ground) {
    float sky = INTEGRATES ? textureLod(u_sky_share, ground_place(shadow_position(ground).xz), 0.0).r : 1.0;
    vec2 sum = max(luminance(u_scene_ambient), TINY) + luminance(u_sky_light) * vec2(sky, 1.0);
    for (int i = 0; i < LIGHT_COUNT; i++) {
        Light light = u_lights[i];
        vec3 l = light_direction(light, ground.position);
        float strength = attenuation_factor(light, ground.position) * spot_factor(light, l);
        float direct = max(dot(ground.normal, l), 0.0) * luminance(light.diffuse);
        sum += strength * (luminance(light.ambient) + direct * vec2(light_visibility(i, ground, NO_BULGE), 1.0));
    }
    return sum.x / sum.y;
}

void main() {
    Hit hit = plane_hit(u_ground);
    Surface ground = Surface(hit.position, u_ground.xyz, vec3(0.0));
    float fade = 1.0 - smoothstep(0.4, 1.0, length(shadow_position(ground).xz) * u_inverse_radius);
    fade *= HAS_FOG ? fog_factor(u_fog, abs(hit.position.z)) : 1.0;
    if (!(hit.is_in_view && hit.is_front) || fade == 0.0) {
        discard;
    }
    f_color = vec4(0.0, 0.0, 0.0, u_opacity * fade * max(1.0 - srgb_encode(vec3(share_left(ground))).x, 0.0));
}
