// The viewport-filling triangle for label.frag, which draws a text label or a plot.

#include "overlay/cover.glsl"
