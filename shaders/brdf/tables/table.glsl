// A tabulated BRDF, indexed by the half vector h and the difference vector d, and linearly interpolated.

#include "brdf/coordinates.glsl"
#include "lighting/material.glsl"

// There is a layer for each polar angle of h, evenly spaced in its square root. A layer stacks `table_blocks`
// blocks of rows, one for each azimuth of h, or just one if the BRDF is isotropic. A block is a hemispherical
// table over d.
uniform sampler2DArray table_values;
uniform int table_blocks;

// Returns the value at the angles d = (theta, phi) in one block of one layer. The block index wraps around.
vec3 table_layer(vec2 d, float block, float layer) {
    float blocks = float(table_blocks);
    vec2 size = vec2(textureSize(table_values, 0).xy) / vec2(1.0, blocks);
    vec2 uv = hemisphere_texel(polar_share(d.x), d.y, size);
    float wrapped_block = float((int(block) + table_blocks) % table_blocks);
    return textureLod(table_values, vec3(uv.x, (uv.y + wrapped_block) / blocks, layer), 0.0).rgb;
}

// Returns the value at the angles d in one block, interpolated between layers at a fractional `layer`.
vec3 table_block(vec2 d, float block, float layer) {
    return mix(table_layer(d, block, floor(layer)), table_layer(d, block, ceil(layer)), fract(layer));
}

// Returns the BRDF f in 1/sr, for l and v in tangent space. All of it is in the diffuse part.
Reflection brdf(Material material, vec3 l, vec3 v) {
    vec3 h = unit(l + v);
    vec2 half_angles = spherical(h);
    float layer = sqrt(polar_share(half_angles.x)) * float(textureSize(table_values, 0).z - 1);
    if (MODEL_IS_ISOTROPIC) {
        return Reflection(table_block(spherical(difference(l, h)), 0.0, layer), vec3(0.0));
    } else {
        vec2 d = spherical(gram_schmidt_difference(l, h));
        float block = half_angles.y / (2.0 * PI) * float(table_blocks);
        vec3 f = mix(table_block(d, floor(block), layer), table_block(d, ceil(block), layer), fract(block));
        return Reflection(f, vec3(0.0));
    }
}
