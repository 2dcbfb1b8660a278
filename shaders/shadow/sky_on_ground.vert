// The sky's shadow on the ground.

#include "overlay/cover.glsl"
