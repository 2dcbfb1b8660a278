// OpenGL's fixed-function lighting, with all its state as uniforms. Each starts at OpenGL's default.
// Colours are vec4, and an enum is an int with OpenGL's own value, so pass what the legacy call was given.
//
//   glEnable, glDisable:
//     GL_LIGHTING, GL_LIGHTi              u_lighting, u_light[i].enabled
//     GL_NORMALIZE, GL_RESCALE_NORMAL     u_normalize, u_rescale_normal
//     GL_COLOR_MATERIAL                   u_color_material
//     GL_FOG, GL_TEXTURE_2D               u_fog, u_texture_2d
//   glLight(GL_LIGHTi, ...)               u_light[i].ambient, .diffuse, .specular, .position,
//                                         .spot_direction, .spot_exponent, .spot_cutoff,
//                                         .constant_attenuation, .linear_attenuation, .quadratic_attenuation
//   glMaterial(GL_FRONT, ...)             u_front_material.emission, .ambient, .diffuse, .specular,
//                                         .shininess
//   glMaterial(GL_BACK, ...)              u_back_material, with the same members
//   glLightModel                          u_light_model_ambient, u_light_model_local_viewer,
//                                         u_light_model_two_side, u_light_model_color_control
//   glColorMaterial(face, mode)           u_color_material_face, u_color_material_parameter
//   glShadeModel                          u_shade_model
//   glFog                                 u_fog_mode, u_fog_color, u_fog_density, u_fog_start, u_fog_end
//   glBindTexture, with GL_MODULATE       u_texture
//   glMatrixMode's three stacks           u_modelview_matrix, u_projection_matrix, u_texture_matrix
//   glVertex, glNormal                    a_position, a_normal
//   glColor, glTexCoord                   a_color, a_uv
//
// A light's position and spot_direction are in eye space, as are fog distances. glLight transformed them by
// the modelview M that was current at the call, so pass M * position and mat3(M) * spot_direction.
//
// What the application must handle itself:
// - A core profile has no quads or polygons. For GL_FLAT, end each triangle with the provoking vertex.
// - An attribute with no array is (0, 0, 0, 1). Give it OpenGL's current value with glVertexAttrib.
// - A core profile has no luminance or alpha textures. Store (L, L, L, 1), (L, L, L, A) or (1, 1, 1, A).
// - On disabling colour material, OpenGL leaves the last colour in the material.
// - Where glMaterial is called between glBegin and glEnd, use colour material, or several draws.

#include "general/state.glsl"

uniform mat4 u_modelview_matrix = mat4(1.0);
uniform mat4 u_projection_matrix = mat4(1.0);
uniform mat4 u_texture_matrix = mat4(1.0);
uniform bool u_normalize = false;
uniform bool u_rescale_normal = false;

in vec4 a_position;
in vec3 a_normal;
in vec4 a_color;
in vec4 a_uv;

out vec4 v_position;  // in eye space
out vec4 v_uv;
out Lit v_front, v_back;
flat out Lit v_flat_front, v_flat_back;
out vec3 v_normal;
out vec4 v_color;
flat out vec3 v_flat_normal;
flat out vec4 v_flat_color;

// Returns the normal in eye space, by the modelview's inverse transpose, normalised or rescaled if that is
// enabled. A singular modelview, such as a planar shadow's, has no inverse, and the identity is used instead.
vec3 eye_normal() {
    mat3 linear = mat3(u_modelview_matrix);
    mat3 normal_matrix = determinant(linear) == 0.0 ? mat3(1.0) : transpose(inverse(linear));
    vec3 normal = normal_matrix * a_normal;
    return u_normalize ? unit(normal) : u_rescale_normal ? normal / length(normal_matrix[2]) : normal;
}

// Transforms the vertex, and lights both its sides, unless the fragment stage does the lighting.
void main() {
    vec4 eye = u_modelview_matrix * a_position;
    vec3 normal = eye_normal();
    if (PER_PIXEL) {
        v_normal = normal;
        v_color = u_lighting ? a_color : clamp(a_color, 0.0, 1.0);
        v_flat_normal = normal;
        v_flat_color = a_color;
    } else {
        Lit front = shade(FRONT, eye, normal, a_color);
        Lit back = u_light_model_two_side ? shade(BACK, eye, normal, a_color) : front;
        v_front = front;
        v_back = back;
        v_flat_front = front;
        v_flat_back = back;
    }
    v_position = eye;
    v_uv = u_texture_matrix * a_uv;
    gl_Position = u_projection_matrix * u_modelview_matrix * a_position;
}
