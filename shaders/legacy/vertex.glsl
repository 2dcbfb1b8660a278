// Replaces hooks/vertex.glsl for FixedFunction, the emulation of legacy OpenGL. It adds per-vertex materials,
// homogeneous positions, the texture matrix, wide lines, and points snapped to the pixel grid.

#include "legacy/terms.glsl"
#include "shading/vertex.glsl"

in float a_w;  // the position's fourth coordinate
in vec4 a_front_emission, a_front_ambient, a_front_diffuse, a_front_specular;
in vec4 a_back_emission, a_back_ambient, a_back_diffuse, a_back_specular;
in float a_front_shininess, a_back_shininess;
in vec4 a_other_end;  // for a wide line, the position of the segment's other end
in float a_shift;     // for a wide line, the sideways offset of this thin copy, in pixels

uniform mat4 u_texture_matrix;
uniform vec2 u_viewport_size;  // in pixels

out float v_w;
out vec4 v_unshifted;  // the clip-space position before a line is widened
out MaterialTerms v_front_terms, v_back_terms;

// Returns glMaterial's values, with the colours decoded from sRGB if the model is physically based.
MaterialTerms decode_terms(vec4 emission, vec4 ambient, vec4 diffuse, vec4 specular, float shininess) {
    return MaterialTerms(
        decode_color(emission).rgb, decode_color(ambient).rgb, decode_color(diffuse),
        decode_color(specular).rgb, shininess);
}

// Returns this vertex's glMaterial values for GL_FRONT.
MaterialTerms front_terms() {
    return decode_terms(
        a_front_emission, a_front_ambient, a_front_diffuse, a_front_specular, a_front_shininess);
}

// Returns this vertex's glMaterial values for GL_BACK.
MaterialTerms back_terms() {
    return decode_terms(a_back_emission, a_back_ambient, a_back_diffuse, a_back_specular, a_back_shininess);
}

// Returns the eye-space surface at the homogeneous object-space position (position, a_w).
Surface vertex_surface(vec3 position) {
    Surface surface = eye_surface(position);
    surface.position = dehomogenize(u_modelview * vec4(position, a_w));
    return surface;
}

// Returns the front material. With lighting disabled there are no lights, and the vertex colour passes
// through as emission.
Material front_material() {
    return apply_terms(
        u_material, IS_LIT ? front_terms() : MaterialTerms(a_color.rgb, vec3(0.0), a_color, vec3(0.0), 0.0));
}

// Returns the back material, which only two-sided lighting uses.
Material back_material() {
    return apply_terms(u_material, back_terms());
}

// Returns the clip-space offset of one thin copy of a wide line. The copies lie side by side along the line's
// minor axis: OpenGL 2.1, section 3.4.2. `this_end` is this vertex's clip-space position.
vec2 line_shift(vec4 this_end) {
    vec4 other_end = u_modelview_projection * a_other_end;
    vec2 extent = abs(other_end.xy * this_end.w - this_end.xy * other_end.w) * u_viewport_size;
    return (extent.x >= extent.y ? vec2(0.0, a_shift) : vec2(a_shift, 0.0))
        * 2.0 / u_viewport_size * this_end.w;
}

// Returns a point's NDC, snapped to a pixel centre if its size is odd, and else to a corner: OpenGL 2.1,
// section 3.3.1. Like a rasteriser, it first rounds to 1/256 pixel, so that a whole coordinate stays whole.
vec2 snap_point(vec2 ndc) {
    vec2 window = round(128.0 * (ndc + 1.0) * u_viewport_size) / 256.0;
    float center_offset = fract(0.5 * u_point_size);
    return 2.0 * (floor(window + 0.5 - center_offset) + center_offset) / u_viewport_size - 1.0;
}

// Writes gl_Position, and the varyings that every shading mode shares.
void place_vertex() {
    vec4 position = vec4(a_position, a_w), eye = u_modelview * position;
    gl_Position = u_modelview_projection * position;
    v_unshifted = gl_Position;
    if (LEGACY_WIDE_LINE) {
        gl_Position.xy += line_shift(gl_Position);
    }
    if (LEGACY_POINT) {
        gl_Position.xy = snap_point(gl_Position.xy / gl_Position.w) * gl_Position.w;
    }
    v_position = eye.xyz;
    v_w = eye.w;
    v_color = a_color;
    v_uv = u_texture_matrix * a_uv;
    v_front_terms = front_terms();
    v_back_terms = TWO_SIDED ? back_terms() : v_front_terms;
}
