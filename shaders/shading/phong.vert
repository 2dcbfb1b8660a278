// Phong shading, vertex stage: passes on the eye-space normal and tangent, and evaluates no light.

#include "hooks/vertex.glsl"
#include "shading/map_tangent.glsl"

out vec3 v_normal;
out vec4 v_tangent;
out float v_plane_offset;  // dot(normal, position), which defines the vertex's tangent plane, for shadows

void main() {
    Surface surface = vertex_surface(a_position);
    v_normal = surface.normal;
    v_tangent = vec4(surface.tangent, HAS_TANGENTS ? tangent_handedness() : 1.0);
    pass_map_tangents(surface.normal, v_tangent);
    v_plane_offset = HAS_SHADOWS ? dot(surface.position, surface.normal) : 0.0;
    place_vertex();
}
