// Image-based lighting (IBL) by the reflection integral: L(v) = integral of f(l, v) L(l) V(l) n.l dl, where
// f is the BRDF, L(l) the environment's radiance and V the visibility.
//
// It is estimated by multiple importance sampling (mis.glsl). Sampling the environment finds a small sun, and
// sampling the BRDF's lobes finds a sharp highlight. Every point uses the same sample lattice, so the error
// is smooth rather than noisy.

#include "features.glsl"
#include "lighting/mis.glsl"
#include "lighting/sky.glsl"
#include "lighting/sky_shadow.glsl"

// Returns the environment's radiance that a point reflects along `to_eye`, a unit vector in eye space.
Reflection reflection_integral(Material material, Surface surface, vec3 to_eye) {
    mat3 frame = MODEL_IS_ISOTROPIC ? frame_around(unit(surface.normal)) : local_frame(surface);
    mat3 to_environment = u_eye_to_environment * frame;
    vec3 n = to_environment[2], v = unit(local_view(to_eye, frame));
    material.clearcoat_normal *= frame;
    LobeSet lobe_set = gather_lobes(material, v, u_sky.count);
    Receiver receiver;
    if (HAS_SHADOWS) {
        receiver = sky_receiver(shadow_space_position(surface), n);
    }

    Reflection sum = Reflection(vec3(0.0), vec3(0.0));
    // Sample the environment.
    for (int i = 0; i < u_sky.count; i++) {
        SkySample sky = sky_sample(i);
        if (dot(n, sky.direction) <= 0.0) {
            continue;
        }
        vec4 radiance_pdf = radiance_and_pdf(sky);
        float V = HAS_SHADOWS ? sky_visibility(receiver, sky, radiance_pdf.w) : 1.0;
        accumulate_sample(sum, material, lobe_set, sky.direction * to_environment, v, radiance_pdf, V);
    }
    // Sample the BRDF.
    for (int i = 0; i < sampled_lobe_count(); i++) {
        Lobe brdf_lobe = lobe_set.members[i];
        for (float j = 0.5; j < lobe_set.samples_per_lobe; j++) {
            vec3 l = lobe_direction(
                brdf_lobe, vec2(j / lobe_set.samples_per_lobe, fract(j * INVERSE_GOLDEN_RATIO)));
            vec4 radiance_pdf = radiance_and_pdf(to_environment * l);
            float V = HAS_SHADOWS ? sky_visibility(receiver, to_environment * l, radiance_pdf.w, j) : 1.0;
            accumulate_sample(sum, material, lobe_set, l, v, radiance_pdf, V);
        }
    }
    // A zero normal has no hemisphere, and reflects nothing.
    float scale = n == vec3(0.0) ? 0.0 : u_environment_intensity;
    return Reflection(scale * sum.diffuse, scale * sum.specular);
}
