// The scene's lights. One struct describes directional, point and spot lights, in eye space.

#include "features.glsl"
#include "math.glsl"

struct Light {
    vec4 position;        // w = 1; or, for a directional light, w = 0 and a unit vector toward it
    vec3 ambient;
    float spot_cosine;    // the cosine of the cutoff angle; below -1 if this is not a spot light
    vec3 diffuse;
    float spot_exponent;
    vec3 specular;
    float inverse_range;  // 1 / range; 0 for an unlimited range
    vec3 spot_direction;  // unit length
    float spot_fade;      // 1 / (cos(inner cutoff) - cos(cutoff)); 0 for a hard edge
    vec3 attenuation;     // the constant, linear and quadratic coefficients
};

// Returns the factor that fades a light out as the distance d nears its range, as in KHR_lights_punctual.
float range_fade(Light light, float d) {
    float ratio2 = square(d * light.inverse_range);
    return max(1.0 - ratio2 * ratio2, 0.0);
}

// Returns the factor that fades a spot light out toward the edge of its cone, as in KHR_lights_punctual.
// `cosine` is that of the angle from the cone's axis.
float edge_fade(Light light, float cosine) {
    return light.spot_fade == 0.0 ? 1.0
        : square(clamp((cosine - light.spot_cosine) * light.spot_fade, 0.0, 1.0));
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
