// A material's textures. Each has a macro that looks it up, and gives white if the material lacks it.
//
// A sampler is declared only if its texture exists. OpenGL 3.3 guarantees just 16 texture units, and a driver
// may count a sampler against them even if only dead code reads it.

#include "features.glsl"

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

// Returns a texture's filtered value at the transformed coordinates.
vec4 texel(sampler2D image, UvTransform transform, UV_TYPE uv) {
#if UV_SETS == 2
    uv.xy = transform.uv_set == 0 ? uv.xy : uv.zw;
#endif
    vec3 homogeneous_uv = vec3(uv.xy, 1.0);
    return texture(image, vec2(dot(transform.u, homogeneous_uv), dot(transform.v, homogeneous_uv)));
}

#if HAS_TEXTURE
uniform sampler2D u_texture;
uniform UvTransform u_texture_map;
#define BASE_COLOR_TEXEL(uv) texel(u_texture, u_texture_map, uv)
#else
#define BASE_COLOR_TEXEL(uv) vec4(1.0)
#endif

#if HAS_EMISSION_TEXTURE
uniform sampler2D u_emission_texture;
uniform UvTransform u_emission_texture_map;
#define EMISSION_TEXEL(uv) texel(u_emission_texture, u_emission_texture_map, uv)
#else
#define EMISSION_TEXEL(uv) vec4(1.0)
#endif

#if HAS_NORMAL_TEXTURE
uniform sampler2D u_normal_texture;
uniform UvTransform u_normal_texture_map;
#define NORMAL_TEXEL(uv) texel(u_normal_texture, u_normal_texture_map, uv)
#else
#define NORMAL_TEXEL(uv) vec4(1.0)
#endif

#if HAS_METALLIC_ROUGHNESS_TEXTURE
uniform sampler2D u_metallic_roughness_texture;
uniform UvTransform u_metallic_roughness_texture_map;
#define ROUGHNESS_TEXEL(uv) texel(u_metallic_roughness_texture, u_metallic_roughness_texture_map, uv)
#else
#define ROUGHNESS_TEXEL(uv) vec4(1.0)
#endif

#if HAS_OCCLUSION_TEXTURE
uniform sampler2D u_occlusion_texture;
uniform UvTransform u_occlusion_texture_map;
#define OCCLUSION_TEXEL(uv) texel(u_occlusion_texture, u_occlusion_texture_map, uv)
#else
#define OCCLUSION_TEXEL(uv) vec4(1.0)
#endif

#if HAS_SPECULAR_TEXTURE
uniform sampler2D u_specular_texture;
uniform UvTransform u_specular_texture_map;
#define SPECULAR_TEXEL(uv) texel(u_specular_texture, u_specular_texture_map, uv)
#else
#define SPECULAR_TEXEL(uv) vec4(1.0)
#endif

#if HAS_SPECULAR_COLOR_TEXTURE
uniform sampler2D u_specular_color_texture;
uniform UvTransform u_specular_color_texture_map;
#define SPECULAR_COLOR_TEXEL(uv) texel(u_specular_color_texture, u_specular_color_texture_map, uv)
#else
#define SPECULAR_COLOR_TEXEL(uv) vec4(1.0)
#endif

#if HAS_CLEARCOAT_TEXTURE
uniform sampler2D u_clearcoat_texture;
uniform UvTransform u_clearcoat_texture_map;
#define COAT_TEXEL(uv) texel(u_clearcoat_texture, u_clearcoat_texture_map, uv)
#else
#define COAT_TEXEL(uv) vec4(1.0)
#endif

#if HAS_CLEARCOAT_ROUGHNESS_TEXTURE
uniform sampler2D u_clearcoat_roughness_texture;
uniform UvTransform u_clearcoat_roughness_texture_map;
#define COAT_ROUGHNESS_TEXEL(uv) texel(u_clearcoat_roughness_texture, u_clearcoat_roughness_texture_map, uv)
#else
#define COAT_ROUGHNESS_TEXEL(uv) vec4(1.0)
#endif

#if HAS_CLEARCOAT_NORMAL_TEXTURE
uniform sampler2D u_clearcoat_normal_texture;
uniform UvTransform u_clearcoat_normal_texture_map;
#define COAT_NORMAL_TEXEL(uv) texel(u_clearcoat_normal_texture, u_clearcoat_normal_texture_map, uv)
#else
#define COAT_NORMAL_TEXEL(uv) vec4(1.0)
#endif
