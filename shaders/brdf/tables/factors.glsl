// Kautz and McCool 1999: a sum of products of two textures, each a function of one direction.

#include "brdf/coordinates.glsl"
#include "lighting/material.glsl"

uniform sampler2DArray first_factors;   // of h or of l, a layer for each term
uniform sampler2DArray second_factors;  // of the difference or of v
uniform bool factors_use_half_angle;

Reflection brdf(Material material, vec3 l, vec3 v) {
    vec3 h = unit(l + v);
    vec3 d = MODEL_IS_ISOTROPIC ? difference(l, h) : gram_schmidt_difference(l, h);
    vec2 x = spherical(factors_use_half_angle ? h : l);
    vec2 y = spherical(factors_use_half_angle ? d : v);
    ivec3 size = textureSize(first_factors, 0);
    float share = factors_use_half_angle ? sqrt(polar_share(x.x)) : polar_share(x.x);  // crowded at the highlight
    vec2 first = hemisphere_texel(share, x.y, vec2(size.xy));
    vec2 second = hemisphere_texel(polar_share(y.x), y.y, vec2(textureSize(second_factors, 0).xy));

    vec3 sum = vec3(0.0);
    for (int term = 0; term < size.z; term++) {
        sum += textureLod(first_factors, vec3(first, term), 0.0).rgb
            * textureLod(second_factors, vec3(second, term), 0.0).rgb;
    }
    return Reflection(max(sum, 0.0), vec3(0.0));  // the factors are signed; only the sum is clamped
}
