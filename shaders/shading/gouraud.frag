// Gouraud shading, fragment stage: takes the colour interpolated between the lit vertices.

#include "hooks/output.glsl"

in vec4 v_front, v_back;
in vec3 v_front_secondary, v_back_secondary;

void main() {
    write_pixel(Lit(
        is_back_face() ? v_back : v_front,
        is_back_face() ? v_back_secondary : v_front_secondary));
}
