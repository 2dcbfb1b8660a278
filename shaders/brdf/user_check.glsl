// The least vertex shader that calls a user's model, for the driver to judge it as it is loaded.

#include "brdf/user.glsl"

in vec3 l, v;
uniform Material u_material;

void main() {
    gl_Position = vec4(brdf(u_material, l, v).diffuse, 1.0);
}
