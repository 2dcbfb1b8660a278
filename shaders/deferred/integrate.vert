// The reflection integral, over the whole viewport.

#include "overlay/cover.glsl"
