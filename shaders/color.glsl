// Between linear light and the values that a screen shows (IEC 61966-2-1).

vec3 srgb_encode(vec3 linear) {
    vec3 curve = 1.055 * pow(max(linear, 0.0031308), vec3(1.0 / 2.4)) - 0.055;
    return mix(curve, 12.92 * linear, lessThan(linear, vec3(0.0031308)));
}

vec3 srgb_decode(vec3 shown) {
    vec3 curve = pow((max(shown, 0.04045) + 0.055) / 1.055, vec3(2.4));
    return mix(curve, shown / 12.92, lessThan(shown, vec3(0.04045)));
}
