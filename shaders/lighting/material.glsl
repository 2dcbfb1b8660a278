// What a model is told about the surface, and what it answers.

struct Material {
    vec3 emission;
    vec3 ambient;
    vec4 diffuse;
    vec3 specular;
    float shininess;
    vec2 metallic_roughness;  // factors on a model's own two, from a texture; (1, 1) without one
};

// The two parts stay apart because a light has a colour for each.
struct Reflection {
    vec3 diffuse;
    vec3 specular;
};

struct Surface {
    vec3 position;  // in eye space, as is the rest
    vec3 normal;    // of any length: OpenGL does not normalise it unless told to
    vec3 tangent;   // need not be unit, nor square to the normal
};
