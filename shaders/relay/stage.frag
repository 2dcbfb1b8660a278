// Phong shading's own fragment shader, which reads varyings where it would read the material and the lights.

#define RELAY in
#include "relay/varyings.glsl"

Material relayed_material() {
    Material material = u_material;
    material.emission = v_emission;
    material.ambient = v_ambient;
    material.diffuse = v_diffuse;
    material.specular = v_specular;
    material.shininess = v_shininess;
    return material;
}

Light[LIGHT_SLOTS] relayed_lights() {
    Light lights[LIGHT_SLOTS] = u_lights;
    for (int i = 0; i < RELAYED; i++) {
        lights[i].position.xyz = v_light_position[i];
        lights[i].diffuse = v_light_diffuse[i];
        lights[i].specular = v_light_specular[i];
    }
    return lights;
}

#define u_material relayed_material()
#define u_lights relayed_lights()
#define u_scene_ambient v_scene_ambient
#include "shading/phong.frag"
