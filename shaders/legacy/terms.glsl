// Code that FixedFunction's vertex and pixel hooks share: per-vertex materials, and homogeneous positions.

#include "features.glsl"
#include "lighting/material.glsl"

// The values that glMaterial sets. OpenGL keeps a set for each side, which may differ at every vertex.
struct MaterialTerms {
    vec3 emission;
    vec3 ambient;
    vec4 diffuse;
    vec3 specular;
    float shininess;
};

// Returns `material` with its emission, ambient, diffuse, specular and shininess replaced by `terms`.
// The ambient term is 0 for an ideal mirror or glass, which reflects no ambient light.
Material apply_terms(Material material, MaterialTerms terms) {
    material.emission = terms.emission;
    material.ambient = MODEL_HAS_BRDF == 0 ? vec3(0.0) : terms.ambient;
    material.diffuse = terms.diffuse;
    material.specular = terms.specular;
    material.shininess = terms.shininess;
    return material;
}

// Returns xyz / w, the position at which a point is lit. For w = 0, undefined in OpenGL, it returns xyz.
vec3 dehomogenize(vec4 point) {
    return point.w == 0.0 ? point.xyz : point.xyz / point.w;
}
