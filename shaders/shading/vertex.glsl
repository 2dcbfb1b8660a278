// What every vertex shader is given, and taking it to eye space.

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

Surface eye_surface(vec3 position) {
    vec3 normal = u_normal_matrix * a_normal;
    // Without UVs, the tangent circles the mesh's y axis.
    vec3 tangent = HAS_TANGENTS ? a_tangent.xyz : vec3(a_normal.z, 0.0, -a_normal.x);
    Surface surface = Surface(eye_position(position), NORMALIZE ? unit(normal) : normal, unit(mat3(u_modelview) * tangent));
    if (POINTS && TWO_SIDED) {  // a point has no winding to tell its sides apart
        return dot(surface.normal, surface.position) > 0.0 ? other_side(surface) : surface;
    }
    return surface;
}

// Of the tangent frame in eye space. A transform that mirrors reverses it.
float handedness() {
    mat3 axes = mat3(u_modelview);
    return dot(cross(unit(axes[0]), unit(axes[1])), axes[2]) < 0.0 ? -a_tangent.w : a_tangent.w;
}

vec4 own_color() {
    return HAS_VERTEX_COLORS ? vertex_color(a_color) : u_material.diffuse;
}
