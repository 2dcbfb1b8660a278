// Colour conversions: the sRGB transfer function (IEC 61966-2-1), luminance and tone mapping.

// Returns the sRGB encoding of a linear colour. Values above 1 are clamped.
vec3 srgb_encode(vec3 linear) {
    vec3 curve = 1.055 * pow(clamp(linear, 0.0031308, 1.0), vec3(1.0 / 2.4)) - 0.055;
    return mix(curve, 12.92 * linear, lessThan(linear, vec3(0.0031308)));
}

// Returns the linear colour of an sRGB-encoded one.
vec3 srgb_decode(vec3 shown) {
    vec3 curve = pow((max(shown, 0.04045) + 0.055) / 1.055, vec3(2.4));
    return mix(curve, shown / 12.92, lessThan(shown, vec3(0.04045)));
}

// Returns the relative luminance of a linear colour, by the Rec. 709 weights.
float luminance(vec3 linear) {
    return dot(vec3(0.2126, 0.7152, 0.0722), linear);
}

// Returns a linear colour tone-mapped by Khronos PBR Neutral. That subtracts a dielectric's 4% Fresnel
// reflection, and otherwise leaves colours unchanged up to a knee. Above the knee, the brightest channel
// approaches 1 and the colour desaturates toward white.
vec3 tone_map_neutral(vec3 color) {
    const float F0 = 0.04, KNEE = 0.8 - F0, DESATURATION = 0.15;
    float darkest = min(color.r, min(color.g, color.b));
    color -= darkest < 2.0 * F0 ? darkest - darkest * darkest / (4.0 * F0) : F0;
    float peak = max(color.r, max(color.g, color.b));
    float new_peak = 1.0 - (1.0 - KNEE) * (1.0 - KNEE) / (peak + 1.0 - 2.0 * KNEE);
    vec3 compressed = mix(
        vec3(new_peak), color * (new_peak / peak), 1.0 / (DESATURATION * (peak - new_peak) + 1.0));
    return peak < KNEE ? color : compressed;
}
