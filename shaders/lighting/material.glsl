// What a model is told about the surface, and what it answers.

struct Material {
    vec3 emission;
    vec3 ambient;
    vec4 diffuse;
    vec3 specular;
    float shininess;
    // Factors from glTF's textures, each 1 without its texture.
    vec2 metallic_roughness;
    vec4 specular_texel;   // on specular_color and specular_factor
    vec2 clearcoat_texel;  // on clearcoat and clearcoat_roughness
    float occlusion;       // on ambient light and the environment
    vec3 clearcoat_normal;  // unit, in the space of the directions that a model is given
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
