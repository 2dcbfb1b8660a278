// A factorised BRDF (Kautz and McCool 1999): a sum of products of two textures, each a function of one
// direction. Those directions are the half vector h and the difference vector d, or else l and v.

#include "brdf/coordinates.glsl"
#include "lighting/material.glsl"

uniform sampler2DArray first_factors;   // indexed by h or l, with a layer for each term of the sum
uniform sampler2DArray second_factors;  // indexed by d or v, with the same layers
uniform bool factors_use_half_angle;

// Returns the BRDF f in 1/sr, for l and v in tangent space. All of it is in the diffuse part.
Reflection brdf(Material material, vec3 l, vec3 v) {
    vec3 h = unit(l + v);
    vec3 d = MODEL_IS_ISOTROPIC ? difference(l, h) : gram_schmidt_difference(l, h);
    vec2 first_angles = spherical(factors_use_half_angle ? h : l);
    vec2 second_angles = spherical(factors_use_half_angle ? d : v);
    ivec3 size = textureSize(first_factors, 0);
    // The square root gives more rows to small half angles, where the highlight is.
    float polar = factors_use_half_angle ? sqrt(polar_share(first_angles.x)) : polar_share(first_angles.x);
    vec2 first_uv = hemisphere_texel(polar, first_angles.y, vec2(size.xy));
    vec2 second_uv = hemisphere_texel(
        polar_share(second_angles.x), second_angles.y, vec2(textureSize(second_factors, 0).xy));

    vec3 sum = vec3(0.0);
    for (int term = 0; term < size.z; term++) {
        sum += textureLod(first_factors, vec3(first_uv, term), 0.0).rgb
            * textureLod(second_factors, vec3(second_uv, term), 0.0).rgb;
    }
    return Reflection(max(sum, 0.0), vec3(0.0));  // the factors are signed; only the sum is clamped
}
