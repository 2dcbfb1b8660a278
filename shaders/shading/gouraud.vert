// Gouraud shading: light, and clamp, at each vertex.

#include "shading/vertex.glsl"

out vec4 v_front, v_back;
out vec3 v_front_secondary, v_back_secondary;

void main() {
    Surface surface = eye_surface(a_position);
    Material material = material_at(own_color(), a_uv);
    Lit front = shade(surface, material);
    Lit back = TWO_SIDED ? shade(other_side(surface), material) : front;
    v_front = front.primary;
    v_front_secondary = front.secondary;
    v_back = back.primary;
    v_back_secondary = back.secondary;
    place_vertex();
}
