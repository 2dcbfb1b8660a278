// The tangent of a normal map that is rotated, mirrored or on the second UV set. A map's texels are relative
// to the image's own axes, s and t, so its tangent is dP/ds and not the mesh's dP/du.

#include "shading/vertex.glsl"

in mat2x3 a_uv_axes;  // dP/du and dP/dv, to a common scale; zero where the mesh supplies its own tangent
in mat2x3 a_second_uv_axes;

out vec4 v_base_tangent, v_coat_tangent;

// Returns a normal map's eye-space tangent, with its handedness in w. It is `mesh_tangent` if the vertex has
// no UV axes, or if the map's transform is singular.
vec4 map_tangent(UvTransform transform, vec3 normal, vec4 mesh_tangent) {
    mat2x3 uv_axes = a_uv_axes;
#if UV_SETS == 2
    uv_axes = transform.uv_set == 0 ? a_uv_axes : a_second_uv_axes;
#endif
    mat2 st_from_uv = transpose(mat2(transform.u.xy, transform.v.xy));
    if (uv_axes[0] == vec3(0.0) || determinant(st_from_uv) == 0.0) {
        return mesh_tangent;
    }
    mat2x3 st_axes = mat3(u_modelview) * uv_axes * inverse(st_from_uv);  // by the chain rule
    vec3 tangent = unit(st_axes[0]);
    return vec4(tangent, dot(cross(normal, tangent), st_axes[1]) < 0.0 ? -1.0 : 1.0);
}

// Writes the tangents of the base layer's and the clear coat's normal maps, if they need their own.
void pass_map_tangents(vec3 normal, vec4 mesh_tangent) {
#if HAS_UV_AXES && HAS_NORMAL_TEXTURE
    v_base_tangent = map_tangent(u_normal_texture_map, normal, mesh_tangent);
#endif
#if HAS_UV_AXES && HAS_CLEARCOAT_NORMAL_TEXTURE
    v_coat_tangent = map_tangent(u_clearcoat_normal_texture_map, normal, mesh_tangent);
#endif
}
