// The attributes and varyings that the vertex shaders of all shading modes share, and the transform from
// object space to eye space.

#include "shading/shade.glsl"
#include "shading/surface.glsl"

in vec3 a_position;
in vec3 a_normal;
in vec4 a_tangent;  // w = -1 where the UVs are mirrored
in vec4 a_color;
in UV_TYPE a_uv;

out vec3 v_position;
out vec4 v_color;
out UV_TYPE v_uv;

vec3 eye_position(vec3 position) {
    return (u_modelview * vec4(position, 1.0)).xyz;
}

// Returns the eye-space surface at an object-space position, with this vertex's normal and tangent. The
// normal is normalised only with NORMALIZE.
Surface eye_surface(vec3 position) {
    vec3 normal = u_normal_matrix * a_normal;
    // If the mesh has no tangents, the tangent circles its y axis.
    vec3 tangent = HAS_TANGENTS ? a_tangent.xyz : vec3(a_normal.z, 0.0, -a_normal.x);
    Surface surface = Surface(
        eye_position(position), NORMALIZE ? unit(normal) : normal, unit(mat3(u_modelview) * tangent));
    if (POINTS && TWO_SIDED) {  // a point has no winding order, so light the side that faces the eye
        return dot(surface.normal, surface.position) > 0.0 ? flip_normal(surface) : surface;
    }
    return surface;
}

// Returns the handedness, 1 or -1, of the tangent frame in eye space. A mirroring transform reverses it.
float tangent_handedness() {
    mat3 axes = mat3(u_modelview);
    return dot(cross(unit(axes[0]), unit(axes[1])), axes[2]) < 0.0 ? -a_tangent.w : a_tangent.w;
}

// Returns the vertex colour, linear for a physically based model, or the diffuse colour if the mesh has none.
vec4 vertex_base_color() {
    return HAS_VERTEX_COLORS ? decode_color(a_color) : u_material.diffuse;
}
