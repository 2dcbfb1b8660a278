// The quantities that a program can write in place of the colour. viewer/rendering/output.py reads these names.

// Colours.
const int TERM_AMBIENT = 0;
const int TERM_DIFFUSE = 1;
const int TERM_SPECULAR = 2;
const int TERM_EMISSION = 3;
const int TERM_SCENE_AMBIENT = 4;
const int TERM_ENVIRONMENT = 5;
const int TERM_PRIMARY = 6;
const int TERM_SECONDARY = 7;

// Factors of one light.
const int TERM_ATTENUATION = 8;
const int TERM_SPOT = 9;
const int TERM_COSINES = 10;
const int TERM_F = 11;
const int TERM_D = 12;
const int TERM_G = 13;

const int TERM_NORMAL = 14;

// These belong to the pixel, whatever the shading.
const int TERM_FOG = 15;
const int TERM_FACING = 16;
const int TERM_TEXEL = 17;
const int TERM_EMISSION_AFTER_TEXTURE = 18;
const int TERM_POSITION = 19;
const int TERM_IDENTITY = 20;

uniform int u_term;
uniform int u_term_light;    // -1: all of them for a colour, and the first for anything else
uniform bool u_term_is_raw;  // the number itself, and not a picture of it
