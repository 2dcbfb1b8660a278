// The switches that a program is specialised to. They are constants, so an `if` on one costs nothing.
// The renderer defines them; each default serves code that is compiled alone.

// OpenGL's light model.
#ifndef LIGHT_COUNT
#define LIGHT_COUNT 1
#endif
#ifndef LOCAL_VIEWER
#define LOCAL_VIEWER true
#endif
#ifndef TWO_SIDED
#define TWO_SIDED true
#endif
#ifndef SEPARATE_SPECULAR
#define SEPARATE_SPECULAR false
#endif
#ifndef NORMALIZE
#define NORMALIZE true
#endif
#ifndef RENORMALIZE
#define RENORMALIZE true  // after interpolation, in Phong shading
#endif

// What the lights have. Leaving out attenuation saves 14% of a frame with 8 lights on a software rasteriser,
// and leaving out spots 22%. shading/shade.glsl uses the last three.
#ifndef HAS_ATTENUATION
#define HAS_ATTENUATION true
#endif
#ifndef HAS_SPOTS
#define HAS_SPOTS true
#endif
#ifndef HAS_FADES
#define HAS_FADES false  // a range, or a spot's soft edge
#endif
#ifndef HAS_AMBIENT_LIGHTS
#define HAS_AMBIENT_LIGHTS true
#endif
#ifndef SHARED_LIGHT_W
#define SHARED_LIGHT_W -1  // the w of all their positions, or -1 if they differ
#endif
#ifndef OPTIMIZES_LIGHTS
#define OPTIMIZES_LIGHTS false
#endif

// The rest of the scene.
#ifndef HAS_FOG
#define HAS_FOG false
#endif
#ifndef HAS_ENVIRONMENT
#define HAS_ENVIRONMENT true
#endif
#ifndef INTEGRATES
#define INTEGRATES false  // the reflection integral, in place of the model's own look-up
#endif
#ifndef HAS_SHADOWS
#define HAS_SHADOWS false
#endif
#ifndef HAS_TONE_MAP
#define HAS_TONE_MAP false
#endif
#ifndef ENVIRONMENT_IS_PICTURE
#define ENVIRONMENT_IS_PICTURE false
#endif

// What is drawn, and what is written.
#ifndef IS_LIT
#define IS_LIT true
#endif
#ifndef PER_PIXEL
#define PER_PIXEL true
#endif
#ifndef POINTS
#define POINTS false
#endif
#ifndef HAS_TANGENTS
#define HAS_TANGENTS false
#endif
#ifndef LINEAR_OUTPUT
#define LINEAR_OUTPUT false  // radiance: nothing is exposed, clamped or encoded
#endif

// Colour material.
#ifndef HAS_VERTEX_COLORS
#define HAS_VERTEX_COLORS false
#endif
#ifndef COLOR_IS_EMISSION
#define COLOR_IS_EMISSION false
#endif
#ifndef COLOR_IS_AMBIENT
#define COLOR_IS_AMBIENT false
#endif
#ifndef COLOR_IS_DIFFUSE
#define COLOR_IS_DIFFUSE false
#endif
#ifndef COLOR_IS_SPECULAR
#define COLOR_IS_SPECULAR false
#endif

// Textures and alpha.
#ifndef HAS_TEXTURE
#define HAS_TEXTURE false
#endif
#ifndef HAS_EMISSION_TEXTURE
#define HAS_EMISSION_TEXTURE false
#endif
#ifndef HAS_NORMAL_TEXTURE
#define HAS_NORMAL_TEXTURE false
#endif
#ifndef HAS_METALLIC_ROUGHNESS_TEXTURE
#define HAS_METALLIC_ROUGHNESS_TEXTURE false
#endif
#ifndef HAS_OCCLUSION_TEXTURE
#define HAS_OCCLUSION_TEXTURE false
#endif
#ifndef HAS_SPECULAR_TEXTURE
#define HAS_SPECULAR_TEXTURE false
#endif
#ifndef HAS_SPECULAR_COLOR_TEXTURE
#define HAS_SPECULAR_COLOR_TEXTURE false
#endif
#ifndef HAS_CLEARCOAT_TEXTURE
#define HAS_CLEARCOAT_TEXTURE false
#endif
#ifndef HAS_CLEARCOAT_ROUGHNESS_TEXTURE
#define HAS_CLEARCOAT_ROUGHNESS_TEXTURE false
#endif
#ifndef HAS_CLEARCOAT_NORMAL_TEXTURE
#define HAS_CLEARCOAT_NORMAL_TEXTURE false
#endif
#ifndef UV_SETS
#define UV_SETS 1
#endif
#ifndef ALPHA_IS_MASK
#define ALPHA_IS_MASK false
#endif
#ifndef IS_SEE_THROUGH
#define IS_SEE_THROUGH false  // it is masked or blended
#endif
#ifndef ALPHA_IS_ONE
#define ALPHA_IS_ONE false
#endif

// glTF's extensions, which cost a material that has none 6% of a frame unless they are switched off.
#ifndef HAS_SPECULAR_EXTENSIONS
#define HAS_SPECULAR_EXTENSIONS true  // ior and specular
#endif
#ifndef HAS_CLEARCOAT
#define HAS_CLEARCOAT true
#endif

// What the model declares. Without one, it is OpenGL's own.
#ifndef MODEL_IS_BLINN_PHONG
#define MODEL_IS_BLINN_PHONG true
#endif
#ifndef MODEL_IS_PHONG
#define MODEL_IS_PHONG false
#endif
#ifndef MODEL_IS_PHYSICAL
#define MODEL_IS_PHYSICAL false  // it works in linear light
#endif
#ifndef MODEL_IS_ISOTROPIC
#define MODEL_IS_ISOTROPIC true
#endif
#ifndef MODEL_HAS_BRDF
#define MODEL_HAS_BRDF 1  // these are the functions that it defines
#endif
#ifndef MODEL_HAS_ENVIRONMENT_REFLECTION
#define MODEL_HAS_ENVIRONMENT_REFLECTION 0
#endif
#ifndef MODEL_HAS_SAMPLED_LOBE_COUNT
#define MODEL_HAS_SAMPLED_LOBE_COUNT 0
#endif
#ifndef MODEL_HAS_SAMPLED_LOBE
#define MODEL_HAS_SAMPLED_LOBE 1
#endif
#ifndef MODEL_HAS_MICROFACET_TERMS
#define MODEL_HAS_MICROFACET_TERMS 0
#endif
#ifndef MODEL_HAS_CLEARCOAT_WEIGHT
#define MODEL_HAS_CLEARCOAT_WEIGHT 0
#endif
#ifndef MODEL_HAS_FRESNEL_REFLECTANCE
#define MODEL_HAS_FRESNEL_REFLECTANCE 0
#endif
