// Between linear light and the values that a screen shows: sRGB (IEC 61966-2-1), and a tone map.

// Up to 1.
vec3 srgb_encode(vec3 linear) {
    vec3 curve = 1.055 * pow(clamp(linear, 0.0031308, 1.0), vec3(1.0 / 2.4)) - 0.055;
    return mix(curve, 12.92 * linear, lessThan(linear, vec3(0.0031308)));
}

vec3 srgb_decode(vec3 shown) {
    vec3 curve = pow((max(shown, 0.04045) + 0.055) / 1.055, vec3(2.4));
    return mix(curve, shown / 12.92, lessThan(shown, vec3(0.04045)));
}

float luminance(vec3 linear) {
    return dot(vec3(0.2126, 0.7152, 0.0722), linear);
}

// Khronos PBR Neutral. It takes off a dielectric's own 4% of reflection, and leaves colours as they are up to a
// knee. Above that, the brightest channel nears 1 and the others follow it toward white.
vec3 tone_map_neutral(vec3 color) {
    const float F90 = 0.04, KNEE = 0.8 - F90, DESATURATION = 0.15;
    float least = min(color.r, min(color.g, color.b));
    color -= least < 2.0 * F90 ? least - least * least / (4.0 * F90) : F90;
    float peak = max(color.r, max(color.g, color.b));
    float mapped = 1.0 - (1.0 - KNEE) * (1.0 - KNEE) / (peak + 1.0 - 2.0 * KNEE);
    vec3 compressed = mix(vec3(mapped), color * (mapped / peak), 1.0 / (DESATURATION * (peak - mapped) + 1.0));
    return peak < KNEE ? color : compressed;
}
