// Maps the infinite ground plane onto one texture, whose texels are smallest under the objects.

// Returns the texture coordinates of a point of the ground, given by its x and z in shadow space.
vec2 ground_uv(vec2 xz) {
    return 0.5 + 0.5 * xz * inversesqrt(1.0 + xz * xz);
}

// Returns the shadow-space x and z of a point of the texture, given in NDC. It is the inverse of ground_uv.
vec2 ground_xz(vec2 ndc) {
    return ndc * inversesqrt(1.0 - ndc * ndc);
}
