// Flat shading, vertex stage: lights each polygon at its last vertex, with the face normal or that vertex's.

#include "hooks/light.glsl"
#include "hooks/vertex.glsl"

// The position of the polygon's last vertex. Like a_normal and a_color, it is the same at all its vertices.
in vec3 a_last_corner;

flat out vec4 v_front, v_back;
flat out vec3 v_front_secondary, v_back_secondary;

void main() {
    Surface surface = vertex_surface(a_last_corner);
    Lit front = light_surface(surface, front_material(), NO_SHADOW_OFFSET);
    Lit back = TWO_SIDED ? light_surface(flip_normal(surface), back_material(), NO_SHADOW_OFFSET) : front;
    v_front = front.primary;
    v_front_secondary = front.secondary;
    v_back = back.primary;
    v_back_secondary = back.secondary;
    place_vertex();
}
