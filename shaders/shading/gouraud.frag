// Gouraud shading: the vertices' colours are interpolated.

#include "hooks/output.glsl"

in vec4 v_front, v_back;
in vec3 v_front_secondary, v_back_secondary;

void main() {
    write_pixel(Lit(on_back() ? v_back : v_front, on_back() ? v_back_secondary : v_front_secondary));
}
