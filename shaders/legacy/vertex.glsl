// The vertex hook of OpenGL's old calls: a vertex's materials and w, a texture matrix, wide lines, and points on
// whole pixels.

#include "legacy/terms.glsl"
#include "shading/vertex.glsl"

in float a_w;
in vec4 a_front_emission, a_front_ambient, a_front_diffuse, a_front_specular;
in vec4 a_back_emission, a_back_ambient, a_back_diffuse, a_back_specular;
in float a_front_shininess, a_back_shininess;
in vec4 a_other_end;  // of a wide line
in float a_shift;     // in pixels

uniform mat4 u_texture_matrix;
uniform vec2 u_viewport_size;

out float v_w;
out vec4 v_unshifted;
out Terms v_front_terms, v_back_terms;

Terms terms_of(vec4 emission, vec4 ambient, vec4 diffuse, vec4 specular, float shininess) {
    return Terms(
        vertex_color(emission).rgb, vertex_color(ambient).rgb, vertex_color(diffuse), vertex_color(specular).rgb,
        shininess);
}

Terms front_terms() {
    return terms_of(a_front_emission, a_front_ambient, a_front_diffuse, a_front_specular, a_front_shininess);
}

Terms back_terms() {
    return terms_of(a_back_emission, a_back_ambient, a_back_diffuse, a_back_specular, a_back_shininess);
}

Surface vertex_surface(vec3 position) {
    Surface surface = eye_surface(position);
    surface.position = divided(u_modelview * vec4(position, a_w));
    return surface;
}

// With lighting disabled there are no lights, and the vertex's colour passes through as emission.
Material front_material() {
    return with_terms(u_material, IS_LIT ? front_terms() : Terms(a_color.rgb, vec3(0.0), a_color, vec3(0.0), 0.0));
}

Material back_material() {
    return with_terms(u_material, back_terms());
}

// A wide line is thin ones, side by side along the axis in which it runs less: OpenGL 2.1, section 3.4.2.
vec2 line_shift(vec4 here) {
    vec4 there = u_modelview_projection * a_other_end;
    vec2 run = abs(there.xy * here.w - here.xy * there.w) * u_viewport_size;
    return (run.x >= run.y ? vec2(0.0, a_shift) : vec2(a_shift, 0.0)) * 2.0 / u_viewport_size * here.w;
}

// A point of odd size lies on a pixel's centre, and any other on a corner: section 3.3.1. As a rasteriser does, this
// first rounds to a 256th of a pixel, so that a whole coordinate stays whole.
vec2 snapped(vec2 device) {
    vec2 window = round(128.0 * (device + 1.0) * u_viewport_size) / 256.0;
    float centre = fract(0.5 * u_point_size);
    return 2.0 * (floor(window + 0.5 - centre) + centre) / u_viewport_size - 1.0;
}

void place_vertex() {
    vec4 position = vec4(a_position, a_w), eye = u_modelview * position;
    gl_Position = u_modelview_projection * position;
    v_unshifted = gl_Position;
    if (LEGACY_WIDE_LINE) {
        gl_Position.xy += line_shift(gl_Position);
    }
    if (LEGACY_POINT) {
        gl_Position.xy = snapped(gl_Position.xy / gl_Position.w) * gl_Position.w;
    }
    v_position = eye.xyz;
    v_w = eye.w;
    v_color = a_color;
    v_uv = u_texture_matrix * a_uv;
    v_front_terms = front_terms();
    v_back_terms = TWO_SIDED ? back_terms() : v_front_terms;
}
