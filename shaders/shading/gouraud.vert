// Gouraud shading, vertex stage: lights each vertex, front and back, and clamps the colours.

#include "hooks/light.glsl"
#include "hooks/vertex.glsl"

out vec4 v_front, v_back;
out vec3 v_front_secondary, v_back_secondary;

void main() {
    Surface surface = vertex_surface(a_position);
    Lit front = light_surface(surface, front_material(), NO_SHADOW_OFFSET);
    Lit back = TWO_SIDED ? light_surface(flip_normal(surface), back_material(), NO_SHADOW_OFFSET) : front;
    v_front = front.primary;
    v_front_secondary = front.secondary;
    v_back = back.primary;
    v_back_secondary = back.secondary;
    place_vertex();
}
