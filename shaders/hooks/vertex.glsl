// The default vertex hook: a vertex's inputs to lighting, and its outputs to the rasteriser. A hook is a file
// that a shader variant may replace: FixedFunction uses legacy/vertex.glsl.

#include "shading/vertex.glsl"

// Returns the eye-space surface at an object-space position, with this vertex's normal.
Surface vertex_surface(vec3 position) {
    return eye_surface(position);
}

// Returns the material at this vertex, before the colour and emission textures are applied.
Material front_material() {
    return material_at(vertex_base_color(), a_uv);
}

// Returns the back face's material, which within one draw is the same as the front's.
Material back_material() {
    return front_material();
}

// Writes gl_Position, and the varyings that every shading mode shares.
void place_vertex() {
    gl_Position = u_modelview_projection * vec4(a_position, 1.0);
    if (POINTS) {
        gl_PointSize = u_point_size;
    }
    v_position = eye_position(a_position);
    v_color = vertex_base_color();
    v_uv = a_uv;
}
