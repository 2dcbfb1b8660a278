// The entry point through which Python calls a model.

#include "brdf/model.glsl"

uniform vec4 u_diffuse;
uniform vec3 u_specular;
uniform float u_shininess;

vec3 called(vec3 l, vec3 v) {
    Material material = Material(vec3(0.0), vec3(0.0), u_diffuse, u_specular, u_shininess, vec2(1.0));
    return brdf_value(material, unit(l), unit(v));
}
