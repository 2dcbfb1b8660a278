// Unlit shading, fragment stage: takes the interpolated colour, and evaluates no light.

#include "hooks/output.glsl"

in vec4 v_unlit;

void main() {
    write_pixel(Lit(v_unlit, vec3(0.0)));
}
