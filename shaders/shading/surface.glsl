// The material at a point of the surface, as vertex colours and textures change it.

#include "features.glsl"
#include "color.glsl"
#include "lighting/material.glsl"

struct Map {
    vec3 u;  // rows of the transform on (u, v, 1)
    vec3 v;
};

uniform Material u_material;
uniform sampler2D u_metallic_roughness_texture;
uniform Map u_metallic_roughness_texture_map;

// Emission is added after texturing if it has a texture of its own, or if the model is physical.
const bool EMITS_AFTER_TEXTURE = HAS_EMISSION_TEXTURE || (MODEL_IS_PHYSICAL && HAS_TEXTURE);

vec4 texel(sampler2D image, Map map, vec2 uv) {
    return texture(image, vec2(dot(map.u, vec3(uv, 1.0)), dot(map.v, vec3(uv, 1.0))));
}

// Vertex colours are as the screen shows them.
vec4 vertex_color(vec4 color) {
    return vec4(MODEL_IS_PHYSICAL ? srgb_decode(color.rgb) : color.rgb, color.a);
}

// OpenGL's colour material: the vertex colour replaces some of the terms.
Material material_at(vec4 color, vec2 uv) {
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
        material.metallic_roughness = texel(u_metallic_roughness_texture, u_metallic_roughness_texture_map, uv).bg;
    }
    if (EMITS_AFTER_TEXTURE) {
        material.emission = vec3(0.0);
    }
    if (MODEL_HAS_BRDF == 0) {  // an ideal surface scatters nothing
        material.ambient = vec3(0.0);
    }
    return material;
}

Surface other_side(Surface surface) {
    return Surface(surface.position, -surface.normal, surface.tangent);
}
