// The full-screen triangle for grid.frag, which draws the reference grid.

#include "overlay/cover.glsl"
