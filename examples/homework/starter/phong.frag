#version 330 core
// The fragment stage of Phong shading. So far it paints the whole object in one colour.

struct Material {
    vec3 ambient;
    vec3 diffuse;
    vec3 specular;
    float shininess;
};

struct Light {
    vec3 position;  // in world space
    vec3 ambient;
    vec3 diffuse;
    vec3 specular;
};

uniform Material material;
uniform Light light;
uniform vec3 viewPos;  // the camera, in world space

out vec4 color;

void main() {
    color = vec4(material.diffuse, 1.0);
}
