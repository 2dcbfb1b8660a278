// The full-screen triangle for sky_on_ground.frag, which bakes the environment's shadow on the ground.

#include "overlay/cover.glsl"
