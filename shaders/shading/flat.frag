// Flat shading: the colour is not interpolated.

#include "hooks/output.glsl"

flat in vec4 v_front, v_back;
flat in vec3 v_front_secondary, v_back_secondary;

void main() {
    write_pixel(Lit(on_back() ? v_back : v_front, on_back() ? v_back_secondary : v_front_secondary));
}
