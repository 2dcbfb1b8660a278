// Hook: light a point of the surface. The debug views give one term instead, and the G-buffer stores the point.

#include "shading/shade.glsl"

Lit light_surface(Surface surface, Material material, vec3 bulge) {
    return shade(surface, material, bulge);
}
