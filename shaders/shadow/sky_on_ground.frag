// Bakes the environment's soft shadow on the ground into a texture: the fraction of its irradiance that
// reaches each point. The result does not depend on the view, and overlay/ground.frag reads it.

#include "color.glsl"
#include "lighting/sky_shadow.glsl"
#include "shadow/ground.glsl"

in vec2 v_ndc;

uniform float u_height;  // the ground's y in shadow space

out float f_visibility;

void main() {
    const vec3 UP = vec3(0.0, 1.0, 0.0);
    Receiver receiver = sky_receiver(vec3(ground_xz(v_ndc), u_height).xzy, UP);
    vec2 sum = vec2(TINY);  // the irradiance with shadows, and without
    for (int i = 0; i < u_sky.count; i++) {
        SkySample sky = sky_sample(i);
        if (dot(UP, sky.direction) <= 0.0) {
            continue;
        }
        vec4 radiance_pdf = radiance_and_pdf(sky);
        float irradiance = sky.direction.y * luminance(radiance_pdf.rgb) / radiance_pdf.w;
        sum += irradiance * vec2(sky_visibility(receiver, sky, radiance_pdf.w), 1.0);
    }
    f_visibility = sum.x / sum.y;
}
