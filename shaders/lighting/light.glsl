// One struct for every kind of light, and the scene's lights. All is in eye space.

#include "features.glsl"
#include "math.glsl"

struct Light {
    vec4 position;        // w = 1, or w = 0 and a unit vector toward a directional light
    vec3 ambient;
    float spot_cosine;    // of the cutoff; below -1 for a light that is no spot
    vec3 diffuse;
    float spot_exponent;
    vec3 specular;
    float inverse_range;  // 0 for no range
    vec3 spot_direction;  // unit
    float spot_fade;      // 1 over the span of cosines in which the spot fades; 0 for a hard edge
    vec3 attenuation;     // constant, linear, quadratic
};

// KHR_lights_punctual lets a light fade out toward its range, and a spot toward its edge.
float range_fade(Light light, float d) {
    float ratio2 = square(d * light.inverse_range);
    return max(1.0 - ratio2 * ratio2, 0.0);
}

float edge_fade(Light light, float cosine) {
    return light.spot_fade == 0.0 ? 1.0 : square(clamp((cosine - light.spot_cosine) * light.spot_fade, 0.0, 1.0));
}

#if LIGHT_COUNT > 0
#define LIGHT_SLOTS LIGHT_COUNT
#else
#define LIGHT_SLOTS 1  // an array cannot be empty
#endif

layout(std140) uniform Lights {
    Light u_lights[LIGHT_SLOTS];
};
uniform vec3 u_scene_ambient;
