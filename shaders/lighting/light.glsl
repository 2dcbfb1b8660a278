// One struct for every kind of light, and the scene's lights. All is in eye space.

#include "features.glsl"

struct Light {
    vec4 position;        // w = 1, or w = 0 and a unit vector toward a directional light
    vec3 ambient;
    float spot_cosine;    // of the cutoff; below -1 for a light that is no spot
    vec3 diffuse;
    float spot_exponent;
    vec3 specular;
    vec3 spot_direction;  // unit
    vec3 attenuation;     // constant, linear, quadratic
};

#if LIGHT_COUNT > 0
#define LIGHT_SLOTS LIGHT_COUNT
#else
#define LIGHT_SLOTS 1  // an array cannot be empty
#endif

layout(std140) uniform Lights {
    Light u_lights[LIGHT_SLOTS];
};
uniform vec3 u_scene_ambient;
