// Lettering.

#include "overlay/cover.glsl"
