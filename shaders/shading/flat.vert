// Flat shading: light once per polygon, at its last corner, with the polygon's normal or that corner's.

#include "shading/vertex.glsl"

in vec3 a_last_corner;  // the same for every vertex of a polygon, as are a_normal and a_color

flat out vec4 v_front, v_back;
flat out vec3 v_front_secondary, v_back_secondary;

void main() {
    Surface surface = eye_surface(a_last_corner);
    Material material = material_at(own_color(), a_uv);
    Lit front = shade(surface, material);
    Lit back = TWO_SIDED ? shade(other_side(surface), material) : front;
    v_front = front.primary;
    v_front_secondary = front.secondary;
    v_back = back.primary;
    v_back_secondary = back.secondary;
    place_vertex();
}
