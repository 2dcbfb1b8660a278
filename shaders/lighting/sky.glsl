// The directions that viewer/sky.py draws from the environment, in the environment's own space.

#include "lighting/environment.glsl"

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

SkySample sky_sample(int number) {
    return SkySample(number, texelFetch(u_sky_samples, ivec2(number, 0), 0).xyz);
}

vec4 radiance_and_density(SkySample drawn) {
    return texelFetch(u_sky_samples, ivec2(drawn.number, 1), 0);
}

// The same from any direction.
vec4 radiance_and_density(vec3 direction) {
    vec3 radiance = panorama(direction);
    return vec4(radiance, dot(u_sky.density, vec4(radiance, 1.0)));
}

// The axis and the number of the shadow map that stands for it.
vec4 patch_of(SkySample drawn) {
    return texelFetch(u_sky_samples, ivec2(drawn.number, 2), 0);
}
