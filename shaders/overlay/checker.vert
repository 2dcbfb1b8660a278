// A see-through picture in the window.

#include "overlay/cover.glsl"
