// Phong shading, fragment stage: renormalises the interpolated normal, and lights each pixel.

#include "hooks/light.glsl"
#include "hooks/output.glsl"
#include "shading/normal_map.glsl"

in vec3 v_normal;
in vec4 v_tangent;
in float v_plane_offset;

void main() {
    vec3 normal = RENORMALIZE ? unit(v_normal) : v_normal;  // interpolation shortens it
    Surface surface = Surface(
        pixel_position(), flip_if_back_face(base_normal(normal, v_tangent, v_uv)), v_tangent.xyz);
    Material material = apply_textures(pixel_material());
    if (HAS_CLEARCOAT) {
        material.clearcoat_normal = flip_if_back_face(clearcoat_normal(normal, v_tangent, v_uv));
    }
    write_pixel(light_surface(
        surface, material, HAS_SHADOWS ? terminator_offset(v_normal, v_plane_offset) : NO_SHADOW_OFFSET));
}
