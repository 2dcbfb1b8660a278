// A minimal vertex shader that calls a user's model, so that the driver reports compile errors at load time.

#include "brdf/user.glsl"

in vec3 l, v;
uniform Material u_material;

void main() {
    gl_Position = vec4(brdf(u_material, l, v).diffuse, 1.0);
}
