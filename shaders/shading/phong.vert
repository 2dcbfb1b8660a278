// Phong shading: the vertex only hands on its normal.

#include "shading/vertex.glsl"

out vec3 v_normal;
out vec4 v_tangent;

void main() {
    Surface surface = eye_surface(a_position);
    v_normal = surface.normal;
    v_tangent = vec4(surface.tangent, HAS_TANGENTS ? a_tangent.w : 1.0);
    place_vertex();
}
