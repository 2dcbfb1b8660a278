// The grid.

#include "overlay/cover.glsl"
