// The compile-time switches, such as LIGHT_COUNT and HAS_FOG. `Features` in viewer/glsl/features.py declares them.
// The renderer defines them all; this gives any that is still undefined its default.

#include "feature defaults"
