// The directions that viewer/sky.py draws from the environment, in the environment's own space.

#include "lighting/environment.glsl"

// A shader takes a copy before its loops, inside which a software rasteriser is slow to load a uniform.
struct Sky {
    int count;
    vec4 density;  // of the directions in a steradian: factors on the radiance there, and a constant
};

struct SkySample {
    int number;
    vec3 direction;
};

uniform Sky u_sky;
uniform sampler2D u_sky_samples;  // a column each: its direction, its radiance and density, and its patch

// The next that lies above n's horizon, or one past the last. A software rasteriser would still run the body
// of a loop that passed over the others with `continue`.
SkySample next_above(Sky sky, vec3 n, int number) {
    vec3 direction;
    do {
        number++;
        direction = texelFetch(u_sky_samples, ivec2(min(number, sky.count - 1), 0), 0).xyz;
    } while (number < sky.count && dot(n, direction) <= 0.0);
    return SkySample(number, direction);
}

vec4 radiance_and_density(SkySample drawn) {
    return texelFetch(u_sky_samples, ivec2(drawn.number, 1), 0);
}

// The same from any direction.
vec4 radiance_and_density(Sky sky, vec3 direction) {
    vec3 radiance = panorama(direction);
    return vec4(radiance, dot(sky.density, vec4(radiance, 1.0)));
}

// The axis and the number of the shadow map that stands for it.
vec4 patch_of(SkySample drawn) {
    return texelFetch(u_sky_samples, ivec2(drawn.number, 2), 0);
}
