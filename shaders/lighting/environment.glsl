// Light from all around, infinitely far away: the studio, or an equirectangular picture.

#include "features.glsl"
#include "math.glsl"
#include "lighting/studio.glsl"

uniform mat3 u_eye_to_environment = mat3(1.0);
uniform float u_environment_intensity = 1.0;
uniform sampler2D u_environment;  // linear light

// The middle of the picture is toward -z, and its top row toward +y.
vec3 panorama_texel(vec3 direction, float level) {
    float longitude = atan(direction.x, direction.z == 0.0 ? TINY : -direction.z);
    float latitude = asin(clamp(direction.y, -1.0, 1.0));
    return textureLod(u_environment, vec2(longitude / (2.0 * PI), latitude / PI) + 0.5, level).rgb;
}

// A spiral of taps, each from the mipmap level that is as coarse as the gaps between them.
vec3 panorama(vec3 direction, float blur) {
    const int TAPS = 12;
    const float GOLDEN_ANGLE = 2.39996323;
    if (blur == 0.0) {
        return panorama_texel(direction, 0.0);
    }
    float texel_angle = PI / float(textureSize(u_environment, 0).y);
    float level = log2(max(0.5 * blur / texel_angle, 1.0));
    vec3 across = unit(cross(direction, abs(direction.y) < 0.999 ? vec3(0.0, 1.0, 0.0) : vec3(1.0, 0.0, 0.0)));
    vec3 along = cross(direction, across);
    vec3 sum = vec3(0.0);
    for (int i = 0; i < TAPS; i++) {
        float radius = blur * sqrt(-log((float(i) + 0.5) / float(TAPS)));
        float angle = GOLDEN_ANGLE * float(i);
        sum += panorama_texel(unit(direction + radius * (cos(angle) * across + sin(angle) * along)), level);
    }
    return sum / float(TAPS);
}

// Radiance from a unit direction in eye space, blurred over about `blur` radians.
vec3 environment(vec3 direction, float blur) {
    vec3 outward = u_eye_to_environment * direction;
    if (ENVIRONMENT_IS_PICTURE) {
        return u_environment_intensity * panorama(outward, blur);
    }
    return u_environment_intensity * studio(outward, blur);
}

// What a rough mirror shows, before Fresnel's F: an approximation by one blurred look-up. The rougher it
// is, the more it looks along its normal, and the more light its facets hide from each other.
vec3 glossy_environment(vec3 n, vec3 v, float slope) {
    float rough = min(slope, 1.0);
    vec3 direction = unit(mix(reflect(-v, n), n, rough * rough));
    return environment(direction, 1.5 * rough) / (1.0 + 1.8 * slope * slope);
}

// The typical cosine of incidence on the facets that are seen, which lean toward the eye.
float facet_cosine(float NoV, float slope) {
    return mix(clamp(NoV, 0.0, 1.0), 1.0, slope / (slope + 0.8));
}
