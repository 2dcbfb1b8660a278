// The parametrisations by which tabulated BRDFs are indexed. viewer/brdf/directions.py has their inverses.
// All directions are in tangent space: x = tangent, z = normal.

#include "math.glsl"

// Returns the spherical angles (theta, phi) of w: the polar angle from z, and the azimuth from x in -pi..pi.
// On the z axis the azimuth is 0.
vec2 spherical(vec3 w) {
    float sine = length(w.xy);
    return vec2(atan(sine, w.z), sine > 0.0 ? atan(w.y, w.x) : 0.0);
}

// Returns the difference vector of Rusinkiewicz 1998: l in a frame whose z is the half vector h, and which
// rotates about the normal with h.
vec3 difference(vec3 l, vec3 h) {
    float sine = length(h.xy);
    vec2 radial = sine > 0.0 ? h.xy / sine : vec2(1.0, 0.0);
    return l * mat3(vec3(h.z * radial, -sine), vec3(-radial.y, radial.x, 0.0), h);
}

// Returns the Gram-Schmidt difference vector of Kautz and McCool 1999: l in a frame whose z is the half
// vector h. That frame follows the tangent, and so does not spin around h = n.
vec3 gram_schmidt_difference(vec3 l, vec3 h) {
    vec3 bitangent = unit(vec3(0.0, h.z, -h.y));
    return l * mat3(cross(bitangent, h), bitangent, h);
}

// Returns a polar angle as a fraction: 0 at the pole, and 1 at the horizon or below it.
float polar_share(float theta) {
    return min(theta / (0.5 * PI), 1.0);
}

// Returns the texture coordinates of a direction in a hemispherical table of `size` texels. `share` is the
// direction's polar_share. The first and last rows lie on the pole and the horizon, and the first column at
// azimuth 0.
vec2 hemisphere_texel(float share, float azimuth, vec2 size) {
    return (vec2(azimuth / (2.0 * PI) * size.x, share * (size.y - 1.0)) + 0.5) / size;
}
