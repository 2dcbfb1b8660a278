// Phong shading, with the material and the lights relayed through the vertex shader.
//
// In a fragment shader, the llvmpipe of Mesa 22 gathers each number of a uniform for each pixel, in 24
// instructions; that is over half of the shader. A flat varying takes one, and has the same bits. This saves a
// quarter of a frame with 8 lights, or with few triangles.

#include "lighting/light.glsl"
#include "shading/material.glsl"

const int RELAYED = LIGHT_SLOTS < 8 ? LIGHT_SLOTS : 8;  // lights; the driver has room for 32 varyings

flat RELAY vec3 v_emission, v_ambient, v_specular, v_scene_ambient;
flat RELAY vec4 v_diffuse;
flat RELAY float v_shininess;
flat RELAY vec3 v_light_position[RELAYED], v_light_diffuse[RELAYED], v_light_specular[RELAYED];
