// Hook: the reflection integral at a point. A deferred draw reads it from the G-buffer instead.

#include "lighting/integral.glsl"

Reflection integral_at(Material material, Surface surface, vec3 to_eye) {
    return reflection_integral(material, surface, to_eye);
}
