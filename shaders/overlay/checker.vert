// The full-screen triangle for checker.frag, which shows a transparent image in the window.

#include "overlay/cover.glsl"
