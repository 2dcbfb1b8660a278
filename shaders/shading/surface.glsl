// Builds the material at a point of the surface from the draw's material, the vertex colour and the textures.

#include "features.glsl"
#include "color.glsl"
#include "hooks/uniforms.glsl"

#if UV_SETS == 2
#define UV_TYPE vec4  // two UV sets, in xy and zw
#else
#define UV_TYPE vec2
#endif

// The affine transform of one texture's coordinates. Its uniform has the sampler's name, followed by `_map`.
struct UvTransform {
    vec3 u;  // u and v are the rows of the 2 x 3 matrix that multiplies (u, v, 1)
    vec3 v;
#if UV_SETS == 2
    int uv_set;
#endif
};

uniform sampler2D u_metallic_roughness_texture;
uniform UvTransform u_metallic_roughness_texture_map;
uniform sampler2D u_occlusion_texture;
uniform UvTransform u_occlusion_texture_map;
uniform float u_occlusion_strength;
uniform sampler2D u_specular_texture;
uniform UvTransform u_specular_texture_map;
uniform sampler2D u_specular_color_texture;
uniform UvTransform u_specular_color_texture_map;
uniform sampler2D u_clearcoat_texture;
uniform UvTransform u_clearcoat_texture_map;
uniform sampler2D u_clearcoat_roughness_texture;
uniform UvTransform u_clearcoat_roughness_texture_map;

// Emission is added after texturing if it has its own texture, or if a physically based model has a colour
// texture. Under a clear coat that is lit per pixel it stays in the material, so that the coat can dim it.
const bool EMITS_UNDER_COAT = HAS_CLEARCOAT && PER_PIXEL;
const bool EMITS_AFTER_TEXTURE =
    (HAS_EMISSION_TEXTURE || (MODEL_IS_PHYSICAL && HAS_TEXTURE)) && !EMITS_UNDER_COAT;

// Returns a texture's filtered value at the transformed coordinates.
vec4 texel(sampler2D image, UvTransform transform, UV_TYPE uv) {
#if UV_SETS == 2
    uv.xy = transform.uv_set == 0 ? uv.xy : uv.zw;
#endif
    vec3 homogeneous_uv = vec3(uv.xy, 1.0);
    return texture(image, vec2(dot(transform.u, homogeneous_uv), dot(transform.v, homogeneous_uv)));
}

// Returns an sRGB colour in the model's working space: linear for a physically based model, else unchanged.
vec4 decode_color(vec4 color) {
    return vec4(MODEL_IS_PHYSICAL ? srgb_decode(color.rgb) : color.rgb, color.a);
}

// Returns the material at a point. The vertex colour replaces the terms that track it (OpenGL's colour
// material), and glTF's textures supply their factors. The colour and emission textures are applied later.
// With EMITS_AFTER_TEXTURE, so is all the emission, which is then 0 here.
Material material_at(vec4 color, UV_TYPE uv) {
    Material material = u_material;
    if (COLOR_IS_EMISSION) {
        material.emission = color.rgb;
    }
    if (COLOR_IS_AMBIENT) {
        material.ambient = color.rgb;
    }
    if (COLOR_IS_DIFFUSE) {
        material.diffuse = color;
    }
    if (COLOR_IS_SPECULAR) {
        material.specular = color.rgb;
    }
    if (HAS_METALLIC_ROUGHNESS_TEXTURE) {
        material.metallic_roughness =
            texel(u_metallic_roughness_texture, u_metallic_roughness_texture_map, uv).bg;
    }
    if (HAS_OCCLUSION_TEXTURE) {
        material.occlusion = mix(
            1.0, texel(u_occlusion_texture, u_occlusion_texture_map, uv).r, u_occlusion_strength);
        material.ambient *= material.occlusion;
    }
    if (HAS_SPECULAR_TEXTURE) {
        material.specular_texel.a = texel(u_specular_texture, u_specular_texture_map, uv).a;
    }
    if (HAS_SPECULAR_COLOR_TEXTURE) {
        material.specular_texel.rgb = texel(u_specular_color_texture, u_specular_color_texture_map, uv).rgb;
    }
    if (HAS_CLEARCOAT_TEXTURE) {
        material.clearcoat_texel.x = texel(u_clearcoat_texture, u_clearcoat_texture_map, uv).r;
    }
    if (HAS_CLEARCOAT_ROUGHNESS_TEXTURE) {
        material.clearcoat_texel.y =
            texel(u_clearcoat_roughness_texture, u_clearcoat_roughness_texture_map, uv).g;
    }
    if (EMITS_AFTER_TEXTURE) {
        material.emission = vec3(0.0);
    }
    if (MODEL_HAS_BRDF == 0) {  // an ideal mirror or glass reflects no ambient light
        material.ambient = vec3(0.0);
    }
    return material;
}

Surface flip_normal(Surface surface) {
    return Surface(surface.position, -surface.normal, surface.tangent);
}
