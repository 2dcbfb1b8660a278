// Phong shading: the normal is interpolated and normalised, and each pixel is lit.

#include "shading/normal_map.glsl"
#include "shading/pixel.glsl"

in vec3 v_normal;
in vec4 v_tangent;

void main() {
    Surface surface = Surface(v_position, RENORMALIZE ? unit(v_normal) : v_normal, v_tangent.xyz);
    if (HAS_NORMAL_TEXTURE) {
        surface.normal = mapped_normal(v_normal, v_tangent, v_uv);
    }
    surface.normal = on_back() ? -surface.normal : surface.normal;
    write_pixel(shade(surface, textured(material_at(v_color, v_uv))));
}
