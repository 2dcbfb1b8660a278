// The terms: the quantities that the debug views and the inspector can output instead of the final colour.
// viewer/rendering/variants.py reads these names. Groups are selected by range, so the order matters.

#include "features.glsl"

// Colour terms: parts of the lit colour. With all lights selected, the first four add up to it.
const int TERM_AMBIENT = 0;
const int TERM_DIFFUSE = 1;
const int TERM_SPECULAR = 2;
const int TERM_EMISSION = 3;
const int TERM_SCENE_AMBIENT = 4;
const int TERM_ENVIRONMENT = 5;
const int TERM_ENVIRONMENT_DIFFUSE = 6;

// Pipeline stages: the whole colour, after each step from lighting to the framebuffer.
const int TERM_PRIMARY = 7;
const int TERM_SECONDARY = 8;
const int TERM_COLOR_SUM = 9;
const int TERM_TONE_MAPPED = 10;
const int TERM_ENCODED = 11;
const int TERM_FOGGED = 12;

// Light terms: the factors and vectors of one light.
const int TERM_ATTENUATION = 13;
const int TERM_SPOT = 14;
const int TERM_VISIBILITY = 15;
const int TERM_L = 16;
const int TERM_H = 17;
const int TERM_R = 18;
const int TERM_COSINES = 19;       // n.l, n.h and n.v
const int TERM_VIEW_COSINES = 20;  // r.v, v.h, and the n.v at which the BRDF is evaluated
const int TERM_DISTANCE_AND_SPOT_COSINE = 21;  // to the light; the cosine is from a spot light's axis
const int TERM_LOCAL_L = 22;       // l in tangent space
const int TERM_BRDF_DIFFUSE = 23;
const int TERM_BRDF_SPECULAR = 24;
const int TERM_F = 25;
const int TERM_D = 26;
const int TERM_G = 27;

// Point terms: the point being lit, and its material.
const int TERM_NORMAL = 28;
const int TERM_POINT = 29;  // the eye-space position at which the lighting is evaluated
const int TERM_V = 30;
const int TERM_MATERIAL_AMBIENT = 31;
const int TERM_MATERIAL_DIFFUSE = 32;
const int TERM_MATERIAL_SPECULAR = 33;
const int TERM_SHININESS_AND_FACTORS = 34;  // the factors are the texture's, on metallic and roughness

// Pixel terms, which are evaluated per fragment in every shading mode.
const int TERM_FOG = 35;
const int TERM_FACING = 36;
const int TERM_TEXEL = 37;
const int TERM_EMISSION_AFTER_TEXTURE = 38;
const int TERM_POSITION = 39;  // the fragment's eye-space position, with the draw's id in alpha
const int TERM_IDENTITY = 40;  // the number of the draw

// To render a whole image of one term, the term is a compile-time constant. That saves a quarter of the frame
// time on llvmpipe.
#if ONLY_TERM >= 0
const int u_term = ONLY_TERM;
#else
uniform int u_term;
#endif
uniform int u_term_light;    // a light's index; -1 means all lights for a colour term, and light 0 otherwise
uniform bool u_term_is_raw;  // output the exact value, instead of mapping it to a displayable colour

// Returns whether u_term is one of the pipeline stages above.
bool is_pipeline_stage() {
    return u_term >= TERM_PRIMARY && u_term < TERM_ATTENUATION;
}
