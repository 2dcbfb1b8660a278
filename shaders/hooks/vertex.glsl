// Hook: what a vertex gives to the lighting, and to the rasteriser.

#include "shading/vertex.glsl"

Surface vertex_surface(vec3 position) {
    return eye_surface(position);
}

Material front_material() {
    return material_at(own_color(), a_uv);
}

Material back_material() {
    return front_material();
}

void place_vertex() {
    gl_Position = u_modelview_projection * vec4(a_position, 1.0);
    if (POINTS) {
        gl_PointSize = u_point_size;
    }
    v_position = eye_position(a_position);
    v_color = own_color();
    v_uv = a_uv;
}
