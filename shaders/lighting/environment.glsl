// Light from all around, infinitely far away: the studio, or an equirectangular picture.

#include "features.glsl"
#include "math.glsl"
#include "lighting/studio.glsl"

uniform mat3 u_eye_to_environment = mat3(1.0);
uniform float u_environment_intensity = 1.0;
uniform sampler2D u_environment;  // linear light

// The middle of the picture is toward -z, and its top row toward +y.
vec2 panorama_place(vec3 direction) {
    float longitude = atan(direction.x, direction.z == 0.0 ? TINY : -direction.z);
    float latitude = asin(clamp(direction.y, -1.0, 1.0));
    return vec2(longitude / (2.0 * PI), latitude / PI) + 0.5;
}

vec3 panorama(vec3 direction) {
    return textureLod(u_environment, panorama_place(direction), 0.0).rgb;
}

// Radiance from a unit direction in eye space. The studio can be blurred, over about `blur` radians.
vec3 environment(vec3 direction, float blur) {
    vec3 outward = u_eye_to_environment * direction;
    if (ENVIRONMENT_IS_PICTURE) {
        return u_environment_intensity * panorama(outward);
    }
    return u_environment_intensity * studio(outward, blur);
}

// What a rough mirror shows of the studio, before Fresnel's F: an approximation by one blurred look-up.
// The rougher it is, the more it looks along its normal, and the more light its facets hide from each other.
vec3 glossy_environment(vec3 n, vec3 v, float slope) {
    float rough = min(slope, 1.0);
    vec3 direction = unit(mix(reflect(-v, n), n, rough * rough));
    return environment(direction, 1.5 * rough) / (1.0 + 1.8 * slope * slope);
}

// The typical cosine of incidence on the facets that are seen, which lean toward the eye.
float facet_cosine(float NoV, float slope) {
    return mix(clamp(NoV, 0.0, 1.0), 1.0, slope / (slope + 0.8));
}
