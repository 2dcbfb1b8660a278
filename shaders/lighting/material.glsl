// The inputs of a reflectance model, Material and Surface, and its result, Reflection.

struct Material {
    vec3 emission;
    vec3 ambient;
    vec4 diffuse;
    vec3 specular;
    float shininess;
    // Factors sampled from glTF's textures. Each is 1 if the material lacks that texture.
    vec2 metallic_roughness;  // x scales metallic, and y scales roughness
    vec4 specular_texel;      // rgb scales specular_color, and a scales specular_factor
    vec2 clearcoat_texel;     // x scales clearcoat, and y scales clearcoat_roughness
    float occlusion;          // scales the ambient light and the environment
    vec3 clearcoat_normal;    // unit length, in the same space as the directions passed with the material
};

// Reflected light, or a BRDF value. The two parts stay separate because a light has a colour for each.
struct Reflection {
    vec3 diffuse;
    vec3 specular;
};

struct Surface {
    vec3 position;  // in eye space, like the other members
    vec3 normal;    // of any length: OpenGL does not normalise it unless told to
    vec3 tangent;   // need not be unit length, nor perpendicular to the normal
};
