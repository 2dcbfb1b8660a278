// Phong shading's own vertex shader, which also hands on the material and the lights.

#define RELAY out
#include "relay/varyings.glsl"

#define main shading_main
#include "shading/phong.vert"
#undef main

void main() {
    shading_main();
    v_emission = u_material.emission;
    v_ambient = u_material.ambient;
    v_diffuse = u_material.diffuse;
    v_specular = u_material.specular;
    v_shininess = u_material.shininess;
    v_scene_ambient = u_scene_ambient;
    for (int i = 0; i < RELAYED; i++) {
        v_light_position[i] = u_lights[i].position.xyz;
        v_light_diffuse[i] = u_lights[i].diffuse;
        v_light_specular[i] = u_lights[i].specular;
    }
}
