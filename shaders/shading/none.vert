// Unlit shading, vertex stage: passes on the vertex colour, or else the material's diffuse colour.

#include "hooks/vertex.glsl"

out vec4 v_unlit;

void main() {
    vec4 color = vertex_base_color();
    v_unlit = vec4(clamp_color(color.rgb), clamp(color.a, 0.0, 1.0));
    place_vertex();
}
