// The full-screen triangle for background.frag, which draws the environment behind the scene.

#include "overlay/cover.glsl"
