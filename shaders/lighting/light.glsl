// One struct for every kind of light, and how much of a light arrives at a point. All in eye space.

#include "features.glsl"
#include "math.glsl"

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

struct Incidence {
    vec3 l;  // unit, toward the light
    float attenuation;
    float spot;
};

// Not capped at 1.
float attenuation_factor(vec3 coefficients, float distance) {
    return 1.0 / max(coefficients.x + distance * (coefficients.y + distance * coefficients.z), TINY);
}

float spot_factor(vec3 l, vec3 direction, float cutoff_cosine, float exponent) {
    float cosine = dot(-l, direction);
    float inside = cosine >= cutoff_cosine ? positive_power(cosine, exponent) : 0.0;
    return cutoff_cosine < -1.0 ? 1.0 : inside;
}

Incidence incidence(Light light, vec3 position) {
    Incidence arriving = Incidence(light.position.xyz, 1.0, 1.0);
    if (HAS_POINT_LIGHTS) {
        bool is_point = !HAS_DIRECTIONAL_LIGHTS || light.position.w != 0.0;
        vec3 offset = light.position.xyz - (is_point ? position : vec3(0.0));
        arriving.l = unit(offset);
        if (HAS_ATTENUATION) {
            arriving.attenuation = is_point ? attenuation_factor(light.attenuation, length(offset)) : 1.0;
        }
    }
    if (HAS_SPOTS) {
        arriving.spot = spot_factor(arriving.l, light.spot_direction, light.spot_cosine, light.spot_exponent);
    }
    return arriving;
}
