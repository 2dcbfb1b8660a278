// Builds the material at a point of the surface from the draw's material, the vertex colour and the textures.

#include "features.glsl"
#include "color.glsl"
#include "hooks/uniforms.glsl"
#include "shading/textures.glsl"

uniform float u_occlusion_strength;

// Emission is added after texturing if it has its own texture, or if a physically based model has a colour
// texture. Under a clear coat that is lit per pixel it stays in the material, so that the coat can dim it.
const bool EMITS_UNDER_COAT = HAS_CLEARCOAT && PER_PIXEL;
const bool EMITS_AFTER_TEXTURE =
    (HAS_EMISSION_TEXTURE || (MODEL_IS_PHYSICAL && HAS_TEXTURE)) && !EMITS_UNDER_COAT;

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
        material.metallic_roughness = ROUGHNESS_TEXEL(uv).bg;
    }
    if (HAS_OCCLUSION_TEXTURE) {
        material.occlusion = mix(1.0, OCCLUSION_TEXEL(uv).r, u_occlusion_strength);
        material.ambient *= material.occlusion;
    }
    if (HAS_SPECULAR_TEXTURE) {
        material.specular_texel.a = SPECULAR_TEXEL(uv).a;
    }
    if (HAS_SPECULAR_COLOR_TEXTURE) {
        material.specular_texel.rgb = SPECULAR_COLOR_TEXEL(uv).rgb;
    }
    if (HAS_CLEARCOAT_TEXTURE) {
        material.clearcoat_texel.x = COAT_TEXEL(uv).r;
    }
    if (HAS_CLEARCOAT_ROUGHNESS_TEXTURE) {
        material.clearcoat_texel.y = COAT_ROUGHNESS_TEXEL(uv).g;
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
