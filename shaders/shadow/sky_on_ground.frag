// The share of the sky's light that reaches each point of the ground. It is soft, and the same from every view.

#include "color.glsl"
#include "lighting/sky_shadow.glsl"
#include "shadow/ground.glsl"

in vec2 v_ndc;

uniform float u_height;  // in shadow space

out float f_share;

void main() {
    const vec3 UP = vec3(0.0, 1.0, 0.0);
    Receiver receiver = sky_receiver(vec3(ground_point(v_ndc), u_height).xzy, UP);
    vec2 sum = vec2(TINY);
    for (int i = 0; i < u_sky.count; i++) {
        SkySample each = sky_sample(i);
        if (dot(UP, each.direction) <= 0.0) {
            continue;
        }
        vec4 light = radiance_and_density(each);
        float irradiance = each.direction.y * luminance(light.rgb) / light.w;
        sum += irradiance * vec2(sky_visibility(receiver, each, light.w), 1.0);
    }
    f_share = sum.x / sum.y;
}
