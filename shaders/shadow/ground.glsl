// The endless ground, squeezed into one texture whose texels are smallest under the objects.

vec2 ground_place(vec2 xz) {
    return 0.5 + 0.5 * xz * inversesqrt(1.0 + xz * xz);
}

vec2 ground_point(vec2 ndc) {
    return ndc * inversesqrt(1.0 - ndc * ndc);
}
