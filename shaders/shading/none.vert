// No shading: the vertex colour, or else the material's diffuse colour, passes through.

#include "shading/vertex.glsl"

out vec4 v_unlit;

void main() {
    v_unlit = clamp(own_color(), 0.0, 1.0);
    place_vertex();
}
