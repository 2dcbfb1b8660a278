// The model in use. The renderer and the laboratory put the material's own in this file's place.

#include "brdf/models/blinn-phong.glsl"
