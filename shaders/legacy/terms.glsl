// What glMaterial sets. OpenGL has one for each side, and lets it change from vertex to vertex.

#include "features.glsl"
#include "lighting/material.glsl"

struct Terms {
    vec3 emission;
    vec3 ambient;
    vec4 diffuse;
    vec3 specular;
    float shininess;
};

Material with_terms(Material material, Terms terms) {
    material.emission = terms.emission;
    material.ambient = MODEL_HAS_BRDF == 0 ? vec3(0.0) : terms.ambient;  // an ideal surface scatters nothing
    material.diffuse = terms.diffuse;
    material.specular = terms.specular;
    material.shininess = terms.shininess;
    return material;
}

// A point is lit at x / w. At infinity, OpenGL defines no light.
vec3 divided(vec4 point) {
    return point.w == 0.0 ? point.xyz : point.xyz / point.w;
}
