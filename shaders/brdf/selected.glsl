// The selected reflectance model. The renderer and `viewer.brdf` substitute the material's model for this
// file, so the include below is only the default.

#include "brdf/models/blinn-phong.glsl"
