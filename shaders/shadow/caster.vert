// The shadow map pass, vertex stage: projects a shadow caster into the light's clip space.

#include "shading/surface.glsl"

in vec3 a_position;
in vec4 a_color;
in UV_TYPE a_uv;

out vec4 v_color;
out UV_TYPE v_uv;

void main() {
    gl_Position = u_modelview_projection * vec4(a_position, 1.0);
    v_color = a_color;
    v_uv = a_uv;
}
