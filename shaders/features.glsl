// The switches that a program is specialised to. They are constants, so an `if` on one costs nothing.
// The renderer defines them all; these values serve a function that is compiled alone.

#ifndef LIGHT_COUNT
#define LIGHT_COUNT 1
#define HAS_DIRECTIONAL_LIGHTS true
#define HAS_POINT_LIGHTS true
#define HAS_ATTENUATION true
#define HAS_SPOTS true
#define HAS_AMBIENT_LIGHTS true
#define LOCAL_VIEWER true
#define TWO_SIDED true
#define SEPARATE_SPECULAR false
#define NORMALIZE true
#define RENORMALIZE true
#define PER_PIXEL true
#define POINTS false
#define HAS_FOG false
#define HAS_ENVIRONMENT true
#define ENVIRONMENT_IS_PICTURE false
#define AMBIENT_IS_IN_EMISSION false  // added once for the draw, as in OpenGL's scene colour
#define HAS_VERTEX_COLORS false
#define COLOR_IS_EMISSION false
#define COLOR_IS_AMBIENT false
#define COLOR_IS_DIFFUSE false
#define COLOR_IS_SPECULAR false
#define HAS_TANGENTS false
#define HAS_TEXTURE false
#define HAS_EMISSION_TEXTURE false
#define HAS_NORMAL_TEXTURE false
#define HAS_METALLIC_ROUGHNESS_TEXTURE false
#define ALPHA_IS_MASK false
#define ALPHA_IS_ONE false
#define SHOWS_TERM 0
#endif
