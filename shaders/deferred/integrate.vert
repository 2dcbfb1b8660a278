// The full-screen triangle for the deferred lighting pass, integrate.frag.

#include "overlay/cover.glsl"
