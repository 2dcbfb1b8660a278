// The environment: distant light from all directions. It is either an equirectangular environment map or the
// built-in procedural studio. Environment space has y up, and rotates with the environment.

#include "features.glsl"
#include "math.glsl"
#include "lighting/studio.glsl"

uniform mat3 u_eye_to_environment = mat3(1.0);
uniform float u_environment_intensity = 1.0;

// Returns the equirectangular texture coordinates of a unit direction in environment space. The centre of the
// image is toward -z, and its top row toward +y.
vec2 equirectangular_uv(vec3 direction) {
    float longitude = atan(direction.x, direction.z == 0.0 ? TINY : -direction.z);
    float latitude = asin(clamp(direction.y, -1.0, 1.0));
    return vec2(longitude / (2.0 * PI), latitude / PI) + 0.5;
}

#if HAS_ENVIRONMENT_MAP || INTEGRATES
uniform sampler2D u_environment;  // equirectangular, in linear RGB

// Returns the environment map's radiance from a unit direction in environment space, without the intensity.
vec3 environment_map_radiance(vec3 direction) {
    return textureLod(u_environment, equirectangular_uv(direction), 0.0).rgb;
}
#else
vec3 environment_map_radiance(vec3 direction) {
    return vec3(0.0);
}
#endif

// Returns the radiance from a unit direction in eye space, times the intensity. The studio is prefiltered
// over about `blur` radians, but an environment map is not.
vec3 environment(vec3 direction, float blur) {
    vec3 rotated = u_eye_to_environment * direction;
    if (HAS_ENVIRONMENT_MAP) {
        return u_environment_intensity * environment_map_radiance(rotated);
    }
    return u_environment_intensity * studio(rotated, blur);
}

// Returns the radiance that a rough mirror reflects toward v, before the Fresnel term, approximated by one
// prefiltered lookup. n and v are in eye space, and `slope` is the roughness (m or alpha). As it grows, the
// lookup widens and leans toward the normal, and more light is lost to masking and shadowing.
vec3 glossy_environment(vec3 n, vec3 v, float slope) {
    float clamped_slope = min(slope, 1.0);
    vec3 direction = unit(mix(reflect(-v, n), n, clamped_slope * clamped_slope));
    return environment(direction, 1.5 * clamped_slope) / (1.0 + 1.8 * slope * slope);
}

// Returns the typical cosine of incidence on the visible microfacets, which lean toward the eye. It runs from
// n.v toward 1 as the roughness `slope` grows.
float facet_cosine(float NoV, float slope) {
    return mix(clamp(NoV, 0.0, 1.0), 1.0, slope / (slope + 0.8));
}
