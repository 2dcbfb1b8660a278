// A fragment shader that lights each pixel, and reads the material and the lights from a relay buffer.
//
// In a fragment shader, the llvmpipe of Mesa 22 gathers each number of a uniform for each pixel, in 24
// instructions; that is over half of the shader. It gathers a double, which holds the bits of two floats, in
// about as many. And it loads the first member of a block once for all pixels. This saves about a fifth of
// a frame of up to 100,000 triangles, with one light or with eight.

#version 420 core
#include "lighting/light.glsl"
#include "shading/material.glsl"

const int BLOCKS = 14;  // the driver has room for these and `Lights`
const int FIRST_LIGHT = 17, PER_LIGHT = 9;  // floats, in the order of viewer/rendering/relay.py

// All are views of one buffer, and block i starts at its pair i.
layout(std140, binding = 1) uniform Relay {
    double pairs[(FIRST_LIGHT + PER_LIGHT * LIGHT_SLOTS + 1) / 2];
} u_relay[BLOCKS];

float float_at(int i) {
    int block = min(i / 2, BLOCKS - 1);
    return uintBitsToFloat(unpackDouble2x32(u_relay[block].pairs[i / 2 - block])[i % 2]);
}

vec3 vec3_at(int i) {
    return vec3(float_at(i), float_at(i + 1), float_at(i + 2));
}

Material relayed_material() {
    Material material = u_material;
    material.emission = vec3_at(3);
    material.ambient = vec3_at(6);
    material.diffuse = vec4(vec3_at(9), float_at(12));
    material.specular = vec3_at(13);
    material.shininess = float_at(16);
    return material;
}

Light[LIGHT_SLOTS] relayed_lights() {
    Light lights[LIGHT_SLOTS] = u_lights;
    for (int i = 0; i < LIGHT_COUNT; i++) {
        int first = FIRST_LIGHT + PER_LIGHT * i;
        lights[i].position.xyz = vec3_at(first);
        lights[i].diffuse = vec3_at(first + 3);
        lights[i].specular = vec3_at(first + 6);
    }
    return lights;
}

#define u_scene_ambient vec3_at(0)
#define u_material relayed_material()
#define u_lights relayed_lights()
#include "the shading's stage"
