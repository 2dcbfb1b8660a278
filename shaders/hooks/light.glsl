// The default light hook, which lights a point of the surface. A hook is a file that a shader variant may
// replace: the debug views return a single term instead, and the G-buffer pass stores the point.

#include "shading/shade.glsl"

// Returns the lit colours of a point. `shadow_offset` moves its shadow lookup: see lighting/shadow.glsl.
Lit light_surface(Surface surface, Material material, vec3 shadow_offset) {
    return shade(surface, material, shadow_offset);
}
