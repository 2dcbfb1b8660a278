// A shading's own vertex shader, with one term where it would light the vertex.

#include "debug/lighting_term.glsl"

#define shade shade_term
#include "the shading's stage"
