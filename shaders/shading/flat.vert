// Flat shading: light once per polygon, at its last corner, with the polygon's normal or that corner's.

#include "hooks/light.glsl"
#include "hooks/vertex.glsl"

in vec3 a_last_corner;  // the same for every vertex of a polygon, as are a_normal and a_color

flat out vec4 v_front, v_back;
flat out vec3 v_front_secondary, v_back_secondary;

void main() {
    Surface surface = vertex_surface(a_last_corner);
    Lit front = light_surface(surface, front_material(), NO_BULGE);
    Lit back = TWO_SIDED ? light_surface(other_side(surface), back_material(), NO_BULGE) : front;
    v_front = front.primary;
    v_front_secondary = front.secondary;
    v_back = back.primary;
    v_back_secondary = back.secondary;
    place_vertex();
}
