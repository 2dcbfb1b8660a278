// Drawing directions from about where a highlight lies. A lobe only steers the reflection integral's samples:
// one that fits badly makes it less exact, and leaves its limit as it is.

#include "math.glsl"
#include "brdf/distribution.glsl"

// What GGX's facets reflect of a ray.
struct Lobe {
    mat3 frame;  // the facets' mean normal is its z
    vec2 slope;
    vec3 v;      // back along the ray, in that frame
};

// A highlight that falls off with the half vector's angle from n.
Lobe facet_lobe(vec3 n, vec2 slope, vec3 v) {
    mat3 frame = frame_around(n);
    return Lobe(frame, slope, vec3((v * frame).xy, abs(dot(v, n))));
}

// A highlight that falls off as a power of the cosine from a unit axis, as Phong's does.
Lobe power_lobe(vec3 axis, float exponent) {
    return Lobe(frame_around(axis), vec2(inversesqrt(2.0 * exponent + 4.0)), vec3(0.0, 0.0, 1.0));
}

// The direction for a point of the unit square, by the visible normals of Dupuy and Benyoub 2023.
vec3 lobe_direction(Lobe lobe, vec2 u) {
    vec3 stretched = unit(vec3(lobe.slope * lobe.v.xy, lobe.v.z));
    float z = 1.0 - u.x * (1.0 + stretched.z);
    float azimuth = 2.0 * PI * u.y;
    vec3 h = stretched + vec3(sqrt(max(1.0 - z * z, 0.0)) * vec2(cos(azimuth), sin(azimuth)), z);
    return lobe.frame * reflect(-lobe.v, unit(vec3(lobe.slope * h.xy, h.z)));
}

// The density of those directions, in 1/sr: D G1(v) / (4 n.v).
float lobe_density(Lobe lobe, vec3 l) {
    vec3 h = unit(l * lobe.frame + lobe.v);
    float density = 0.5 * distribution_ggx(h, lobe.slope) / (lobe.v.z + length(vec3(lobe.slope * lobe.v.xy, lobe.v.z)));
    return h.z > 0.0 ? density : 0.0;
}
