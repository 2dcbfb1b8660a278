#version 330 core
// The fragment stage of Phong shading: OpenGL's lighting equation for one light, in world space.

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

in vec3 position;
in vec3 normal;

out vec4 color;

void main() {
    vec3 n = normalize(normal);  // interpolation shortens it
    vec3 l = normalize(light.position - position);
    vec3 v = normalize(viewPos - position);
    vec3 h = normalize(l + v);
    float diffuse = max(dot(n, l), 0.0);
    float specular = diffuse > 0.0 ? pow(max(dot(n, h), 0.0), material.shininess) : 0.0;
    vec3 sum = light.ambient * material.ambient;
    sum += diffuse * light.diffuse * material.diffuse;
    sum += specular * light.specular * material.specular;
    color = vec4(sum, 1.0);
}
