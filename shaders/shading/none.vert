// No shading: the vertex colour, or else the material's diffuse colour, passes through.

#include "hooks/vertex.glsl"

out vec4 v_unlit;

void main() {
    vec4 color = own_color();
    v_unlit = vec4(clamped(color.rgb), clamp(color.a, 0.0, 1.0));
    place_vertex();
}
