// The full-screen triangle for ground.frag, which draws the shadows on the ground.

#include "overlay/cover.glsl"
