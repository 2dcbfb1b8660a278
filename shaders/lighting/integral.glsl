// The reflection integral over the environment: L(v) = integral of f(l, v) L(l) V(l) n.l dl.
//
// It is estimated by multiple importance sampling with the balance heuristic (Veach and Guibas 1995). Directions
// drawn from the sky find a small sun, and those drawn from the model's lobes find a sharp highlight. Each adds
// f L V n.l over the number that all of them together put in a steradian around it.
// Every point uses the same lattice, so the error is smooth, and no noise.

#include "features.glsl"
#include "brdf/model.glsl"
#include "lighting/sky.glsl"
#include "lighting/sky_shadow.glsl"

const float GOLDEN_RATIO = 0.618034;  // less one

struct Lobes {
    Lobe each[MOST_LOBES];
    float directions;  // of each
};

// They have half as many directions as the sky, since half of the sky's lie under the horizon.
Lobes lobes_of(Material material, vec3 v) {
    Lobes found;
    for (int i = 0; i < sampled_lobe_count(); i++) {
        found.each[i] = sampled_lobe(material, v, i);
    }
    found.directions = float(u_sky.count / max(2 * sampled_lobe_count(), 1));
    return found;
}

// Adds one direction's share. l and v are in the surface's frame, and `light` is L with the sky's density.
void add_direction(inout Reflection sum, Material material, Lobes all_lobes, vec3 l, vec3 v, vec4 light, float V) {
    float density = light.w;
    for (int i = 0; i < sampled_lobe_count(); i++) {
        density += all_lobes.directions * lobe_density(all_lobes.each[i], l);
    }
    Reflection reflected = local_reflection(material, l, v);  // pi f n.l
    vec3 weight = light.rgb * (V / (PI * density));
    sum.diffuse += weight * reflected.diffuse;
    sum.specular += weight * reflected.specular;
}

Reflection reflection_integral(Material material, Surface surface, vec3 to_eye) {
    mat3 frame = MODEL_IS_ISOTROPIC ? frame_around(unit(surface.normal)) : local_frame(surface);
    mat3 to_sky = u_eye_to_environment * frame;
    vec3 n = to_sky[2], v = unit(local_view(to_eye, frame));
    material.clearcoat_normal *= frame;
    Lobes all_lobes = lobes_of(material, v);
    Receiver receiver;
    if (HAS_SHADOWS) {
        receiver = sky_receiver(shadow_position(surface), n);
    }

    Reflection sum = Reflection(vec3(0.0), vec3(0.0));
    for (int i = 0; i < u_sky.count; i++) {
        SkySample each = sky_sample(i);
        if (dot(n, each.direction) <= 0.0) {
            continue;
        }
        vec4 light = radiance_and_density(each);
        float V = HAS_SHADOWS ? sky_visibility(receiver, each, light.w) : 1.0;
        add_direction(sum, material, all_lobes, each.direction * to_sky, v, light, V);
    }
    for (int i = 0; i < sampled_lobe_count(); i++) {
        Lobe sampled = all_lobes.each[i];
        for (float j = 0.5; j < all_lobes.directions; j++) {
            vec3 l = lobe_direction(sampled, vec2(j / all_lobes.directions, fract(j * GOLDEN_RATIO)));
            vec4 light = radiance_and_density(to_sky * l);
            float V = HAS_SHADOWS ? sky_visibility(receiver, to_sky * l, light.w, j) : 1.0;
            add_direction(sum, material, all_lobes, l, v, light, V);
        }
    }
    float scale = n == vec3(0.0) ? 0.0 : u_environment_intensity;
    return Reflection(scale * sum.diffuse, scale * sum.specular);
}
