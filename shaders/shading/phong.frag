// Phong shading: the normal is interpolated and normalised, and each pixel is lit.

#include "shading/normal_map.glsl"
#include "shading/pixel.glsl"

in vec3 v_normal;
in vec4 v_tangent;
in float v_plane;

void main() {
    Surface surface = Surface(v_position, base_normal(v_normal, v_tangent, v_uv), v_tangent.xyz);
    surface.normal = on_back() ? -surface.normal : surface.normal;
    Material material = textured(material_at(v_color, v_uv));
    if (HAS_CLEARCOAT) {
        material.clearcoat_normal = (on_back() ? -1.0 : 1.0) * clearcoat_normal(v_normal, v_tangent, v_uv);
    }
    if (HAS_SHADOWS) {
        bulge = bulge_here(on_back() ? -vec4(v_normal, v_plane) : vec4(v_normal, v_plane));
    }
    write_pixel(shade(surface, material));
}
