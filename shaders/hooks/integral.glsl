// The default integral hook, which evaluates image-based lighting in place. A hook is a file that a shader
// variant may replace: a deferred draw uses deferred/fetch.glsl, which reads a precomputed result.

#include "brdf/model.glsl"

#if INTEGRATES
#include "lighting/integral.glsl"

// Returns the environment's radiance that a point reflects along `to_eye`, a unit vector in eye space.
Reflection integral_at(Material material, Surface surface, vec3 to_eye) {
    return reflection_integral(material, surface, to_eye);
}
#else
Reflection integral_at(Material material, Surface surface, vec3 to_eye) {
    return Reflection(vec3(0.0), vec3(0.0));
}
#endif
