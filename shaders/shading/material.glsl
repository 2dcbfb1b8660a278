// The material of what is being drawn.

#include "lighting/material.glsl"

uniform Material u_material;
