// The environment behind the scene.

#include "overlay/cover.glsl"
