// Phong shading: the normal is interpolated and normalised, and each pixel is lit.

#include "hooks/light.glsl"
#include "hooks/output.glsl"
#include "shading/normal_map.glsl"

in vec3 v_normal;
in vec4 v_tangent;
in float v_plane;

void main() {
    vec3 normal = RENORMALIZE ? unit(v_normal) : v_normal;  // interpolation shortens it
    Surface surface = Surface(pixel_position(), on_this_side(base_normal(normal, v_tangent, v_uv)), v_tangent.xyz);
    Material material = textured(pixel_material());
    if (HAS_CLEARCOAT) {
        material.clearcoat_normal = on_this_side(clearcoat_normal(normal, v_tangent, v_uv));
    }
    write_pixel(light_surface(surface, material, HAS_SHADOWS ? bulge_here(v_normal, v_plane) : NO_BULGE));
}
