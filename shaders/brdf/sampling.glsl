// Importance sampling of a BRDF's specular lobes for image-based lighting. Each is approximated by GGX.
// A lobe only guides the samples: a bad fit adds error, but the estimate converges to the same value.

#include "math.glsl"
#include "brdf/distribution.glsl"

// The distribution of directions into which GGX microfacets reflect one view ray.
struct Lobe {
    mat3 frame;  // its z is the mean microfacet normal
    vec2 slope;  // the roughness: GGX's alpha along the frame's x and y
    vec3 v;      // the direction to the eye, in that frame
};

// Returns the lobe of a microfacet highlight, which falls off with the half vector's angle from n.
// `slope` is the roughness. n and v are unit vectors in the space in which the lobe will be sampled.
Lobe facet_lobe(vec3 n, vec2 slope, vec3 v) {
    mat3 frame = frame_around(n);
    return Lobe(frame, slope, vec3((v * frame).xy, abs(dot(v, n))));
}

// Returns the lobe of a Phong-like highlight, which falls off as a power of the cosine from a unit axis.
Lobe power_lobe(vec3 axis, float exponent) {
    return Lobe(frame_around(axis), vec2(inversesqrt(2.0 * exponent + 4.0)), vec3(0.0, 0.0, 1.0));
}

// Returns the light direction that the point u of the unit square samples from the lobe. It samples the
// distribution of visible normals (VNDF), by the spherical caps of Dupuy and Benyoub 2023. The direction may
// lie below the horizon.
vec3 lobe_direction(Lobe lobe, vec2 u) {
    vec3 stretched = unit(vec3(lobe.slope * lobe.v.xy, lobe.v.z));
    float z = 1.0 - u.x * (1.0 + stretched.z);
    float azimuth = 2.0 * PI * u.y;
    vec3 h = stretched + vec3(sqrt(max(1.0 - z * z, 0.0)) * vec2(cos(azimuth), sin(azimuth)), z);
    return lobe.frame * reflect(-lobe.v, unit(vec3(lobe.slope * h.xy, h.z)));
}

// Returns the PDF with which lobe_direction samples l, in 1/sr: D G1(v) / (4 n.v).
float lobe_density(Lobe lobe, vec3 l) {
    vec3 h = unit(l * lobe.frame + lobe.v);
    float pdf = 0.5 * distribution_ggx(h, lobe.slope)
        / (lobe.v.z + length(vec3(lobe.slope * lobe.v.xy, lobe.v.z)));
    return h.z > 0.0 ? pdf : 0.0;
}
