// Multiple importance sampling (MIS) with the balance heuristic (Veach and Guibas 1995), for the reflection
// integral. Every sample adds f L V n.l / sum of N_k p_k(l), where strategy k takes N_k samples with the PDF
// p_k. The environment is one strategy, and each of the BRDF's lobes is another.

#include "brdf/model.glsl"

const float INVERSE_GOLDEN_RATIO = 0.618034;  // the step of a Fibonacci lattice

// The BRDF's lobes at one point, each of which is a sampling strategy.
struct LobeSet {
    Lobe members[MOST_LOBES];
    float samples_per_lobe;
};

// Returns the model's lobes for the tangent-space view direction v. Together they get half as many samples as
// the environment's `sky_count`, since half of those lie below the horizon.
LobeSet gather_lobes(Material material, vec3 v, int sky_count) {
    LobeSet lobe_set;
    for (int i = 0; i < sampled_lobe_count(); i++) {
        lobe_set.members[i] = sampled_lobe(material, v, i);
    }
    lobe_set.samples_per_lobe = float(sky_count / max(2 * sampled_lobe_count(), 1));
    return lobe_set;
}

// Adds one sample's MIS-weighted contribution to `sum`. l and v are in tangent space, `radiance_pdf` is the
// environment's radiance and PDF for l, as in sky.glsl, and V is the visibility along l.
void accumulate_sample(
    inout Reflection sum, Material material, LobeSet lobe_set, vec3 l, vec3 v, vec4 radiance_pdf, float V
) {
    float pdf_sum = radiance_pdf.w;
    for (int i = 0; i < sampled_lobe_count(); i++) {
        pdf_sum += lobe_set.samples_per_lobe * lobe_density(lobe_set.members[i], l);
    }
    Reflection reflected = local_reflection(material, l, v);  // pi f n.l
    vec3 weight = radiance_pdf.rgb * (V / (PI * pdf_sum));
    sum.diffuse += weight * reflected.diffuse;
    sum.specular += weight * reflected.specular;
}
