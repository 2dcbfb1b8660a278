// From scene light to screen values.

#include "color.glsl"  // srgb_encode, from shadeview's library

uniform float exposure = 1.0;

// Reinhard et al. 2002: `white` is the least light that comes out as 1.
vec3 reinhard(vec3 light, float white) {
    return light * (1.0 + light / (white * white)) / (1.0 + light);
}

vec3 tonemap(vec3 light) {
    return srgb_encode(min(reinhard(exposure * light, 4.0), 1.0));
}
