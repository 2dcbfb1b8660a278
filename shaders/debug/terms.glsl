// The quantities that a program can write in place of the colour. viewer/rendering/output.py reads these names.

// Colours.
const int TERM_AMBIENT = 0;
const int TERM_DIFFUSE = 1;
const int TERM_SPECULAR = 2;
const int TERM_EMISSION = 3;
const int TERM_SCENE_AMBIENT = 4;
const int TERM_ENVIRONMENT = 5;
const int TERM_ENVIRONMENT_DIFFUSE = 6;
const int TERM_PRIMARY = 7;
const int TERM_SECONDARY = 8;

// Factors of one light.
const int TERM_ATTENUATION = 9;
const int TERM_SPOT = 10;
const int TERM_VISIBILITY = 11;
const int TERM_COSINES = 12;
const int TERM_F = 13;
const int TERM_D = 14;
const int TERM_G = 15;

const int TERM_NORMAL = 16;

// These belong to the pixel, whatever the shading.
const int TERM_FOG = 17;
const int TERM_FACING = 18;
const int TERM_TEXEL = 19;
const int TERM_EMISSION_AFTER_TEXTURE = 20;
const int TERM_POSITION = 21;
const int TERM_IDENTITY = 22;

uniform int u_term;
uniform int u_term_light;    // -1: all of them for a colour, and the first for anything else
uniform bool u_term_is_raw;  // the number itself, and not a picture of it
