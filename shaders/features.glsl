// The compile-time switches that select a shader variant, such as LIGHT_COUNT and HAS_FOG.
// `Features` in viewer/glsl/features.py declares them, and the renderer defines them all. The include below
// is generated from that class, and gives a default to every switch that is still undefined.

#include "feature defaults"
