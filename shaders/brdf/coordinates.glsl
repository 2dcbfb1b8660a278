// The angles by which tabulated BRDFs are indexed. viewer/brdf/directions.py goes the other way.

#include "math.glsl"

// The angle from z, and the azimuth from x in -pi..pi, which is 0 on the axis.
vec2 spherical(vec3 w) {
    float sine = length(w.xy);
    return vec2(atan(sine, w.z), sine > 0.0 ? atan(w.y, w.x) : 0.0);
}

// Rusinkiewicz 1998: l as seen from h, in a frame that turns about the normal with h.
vec3 difference(vec3 l, vec3 h) {
    float sine = length(h.xy);
    vec2 outward = sine > 0.0 ? h.xy / sine : vec2(1.0, 0.0);
    return l * mat3(vec3(h.z * outward, -sine), vec3(-outward.y, outward.x, 0.0), h);
}

// Kautz and McCool 1999: the same in a frame that follows the tangent, and so does not spin at h = n.
vec3 gram_schmidt_difference(vec3 l, vec3 h) {
    vec3 bitangent = unit(vec3(0.0, h.z, -h.y));
    return l * mat3(cross(bitangent, h), bitangent, h);
}

// From 0 at the pole to 1 at the horizon.
float polar_share(float theta) {
    return min(theta / (0.5 * PI), 1.0);
}

// The texture coordinates of a direction, where the first and last rows lie on the pole and the horizon,
// and the first column at azimuth 0.
vec2 hemisphere_texel(float share, float azimuth, vec2 size) {
    return (vec2(azimuth / (2.0 * PI) * size.x, share * (size.y - 1.0)) + 0.5) / size;
}
