// Flat shading, fragment stage: takes the polygon's one lit colour, without interpolation.

#include "hooks/output.glsl"

flat in vec4 v_front, v_back;
flat in vec3 v_front_secondary, v_back_secondary;

void main() {
    write_pixel(Lit(
        is_back_face() ? v_back : v_front,
        is_back_face() ? v_back_secondary : v_front_secondary));
}
