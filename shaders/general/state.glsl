// OpenGL's lighting state as uniforms, with its defaults and in the form in which its calls take it.

// OpenGL's own numbers, less GL_.
const int FLAT = 0x1D00, SMOOTH = 0x1D01;
const int FRONT = 0x0404, BACK = 0x0405, FRONT_AND_BACK = 0x0408;
const int AMBIENT = 0x1200, DIFFUSE = 0x1201, SPECULAR = 0x1202, EMISSION = 0x1600, AMBIENT_AND_DIFFUSE = 0x1602;
const int SINGLE_COLOR = 0x81F9, SEPARATE_SPECULAR_COLOR = 0x81FA;
const int EXP = 0x0800, EXP2 = 0x0801, LINEAR = 0x2601;

struct LightSource {
    bool enabled;
    vec4 ambient;
    vec4 diffuse;
    vec4 specular;
    vec4 position;        // in eye space
    vec3 spot_direction;  // in eye space
    float spot_exponent;
    float spot_cutoff;    // in degrees; 180 is no spot
    float constant_attenuation;
    float linear_attenuation;
    float quadratic_attenuation;
};

struct MaterialParameters {
    vec4 emission;
    vec4 ambient;
    vec4 diffuse;
    vec4 specular;
    float shininess;
};

const vec4 BLACK = vec4(0.0, 0.0, 0.0, 1.0);
const vec4 WHITE = vec4(1.0);
const LightSource FIRST = LightSource(false, BLACK, WHITE, WHITE, vec4(0, 0, 1, 0), vec3(0, 0, -1), 0.0, 180.0, 1.0, 0.0, 0.0);
const LightSource OTHER = LightSource(false, BLACK, BLACK, BLACK, vec4(0, 0, 1, 0), vec3(0, 0, -1), 0.0, 180.0, 1.0, 0.0, 0.0);
const MaterialParameters GREY = MaterialParameters(BLACK, vec4(0.2, 0.2, 0.2, 1.0), vec4(0.8, 0.8, 0.8, 1.0), BLACK, 0.0);

uniform bool u_lighting = false;
uniform int u_shade_model = SMOOTH;
uniform LightSource u_light[LIGHT_COUNT] = LightSource[](FIRST, OTHER, OTHER, OTHER, OTHER, OTHER, OTHER, OTHER);
uniform MaterialParameters u_front_material = GREY;
uniform MaterialParameters u_back_material = GREY;
uniform vec4 u_light_model_ambient = vec4(0.2, 0.2, 0.2, 1.0);
uniform bool u_light_model_local_viewer = false;
uniform bool u_light_model_two_side = false;
uniform int u_light_model_color_control = SINGLE_COLOR;
uniform bool u_color_material = false;
uniform int u_color_material_face = FRONT_AND_BACK;
uniform int u_color_material_parameter = AMBIENT_AND_DIFFUSE;

// What the renderer's programs are specialised to is here decided as they run.
#define LOCAL_VIEWER u_light_model_local_viewer
#define SEPARATE_SPECULAR (u_light_model_color_control == SEPARATE_SPECULAR_COLOR)
#include "lighting/equation.glsl"

// As the equation takes it.
Light prepared(LightSource source) {
    vec4 P = source.position;
    float on = float(source.enabled);
    Light light;
    light.position = P.w == 0.0 ? vec4(unit(P.xyz), 0.0) : P / P.w;
    light.ambient = on * source.ambient.rgb;
    light.diffuse = on * source.diffuse.rgb;
    light.specular = on * source.specular.rgb;
    light.spot_direction = unit(source.spot_direction);
    light.spot_exponent = source.spot_exponent;
    light.spot_cosine = source.spot_cutoff == 180.0 ? -2.0 : cos(radians(source.spot_cutoff));
    light.attenuation = vec3(source.constant_attenuation, source.linear_attenuation, source.quadratic_attenuation);
    return light;
}

// Colour material: the vertex's colour replaces some of one side's terms.
Material material_of(int side, MaterialParameters given, vec4 color) {
    bool is_chosen = u_color_material_face == side || u_color_material_face == FRONT_AND_BACK;
    int term = u_color_material && is_chosen ? u_color_material_parameter : 0;
    Material material;
    material.emission = term == EMISSION ? color.rgb : given.emission.rgb;
    material.ambient = term == AMBIENT || term == AMBIENT_AND_DIFFUSE ? color.rgb : given.ambient.rgb;
    material.diffuse = term == DIFFUSE || term == AMBIENT_AND_DIFFUSE ? color : given.diffuse;
    material.specular = term == SPECULAR ? color.rgb : given.specular.rgb;
    material.shininess = given.shininess;
    return material;
}

// One side's two colours, clamped. With no lighting, the vertex's colour passes through.
Lit shade(int side, vec4 eye, vec3 normal, vec4 color) {
    if (!u_lighting) {
        return Lit(clamp(color, 0.0, 1.0), vec3(0.0));
    }
    Light lights[LIGHT_COUNT];
    for (int i = 0; i < LIGHT_COUNT; i++) {
        lights[i] = prepared(u_light[i]);
    }
    Surface surface = Surface(eye.w == 0.0 ? eye.xyz : eye.xyz / eye.w, side == FRONT ? normal : -normal, vec3(0.0));
    Material material = material_of(side, side == FRONT ? u_front_material : u_back_material, color);
    Lit lit = lighting(surface, material, lights, u_light_model_ambient.rgb);
    return Lit(clamp(lit.primary, 0.0, 1.0), clamp(lit.secondary, 0.0, 1.0));
}
