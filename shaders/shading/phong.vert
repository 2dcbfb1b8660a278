// Phong shading: the vertex only hands on its normal.

#include "hooks/vertex.glsl"

out vec3 v_normal;
out vec4 v_tangent;
out float v_plane;  // the offset of its tangent plane, for shadows

void main() {
    Surface surface = vertex_surface(a_position);
    v_normal = surface.normal;
    v_tangent = vec4(surface.tangent, HAS_TANGENTS ? handedness() : 1.0);
    v_plane = HAS_SHADOWS ? dot(surface.position, surface.normal) : 0.0;
    place_vertex();
}
