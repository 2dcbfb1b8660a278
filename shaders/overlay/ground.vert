// The shadow on the ground.

#include "overlay/cover.glsl"
