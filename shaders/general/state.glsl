// OpenGL's lighting state as uniforms, with OpenGL's defaults and in the form that the legacy calls take, and
// the code that passes this state to the lighting equation. pair.vert and pair.frag share it.

// OpenGL's enum values, named without the GL_ prefix.
const int FLAT = 0x1D00, SMOOTH = 0x1D01;
const int FRONT = 0x0404, BACK = 0x0405, FRONT_AND_BACK = 0x0408;
const int AMBIENT = 0x1200, DIFFUSE = 0x1201, SPECULAR = 0x1202, EMISSION = 0x1600,
    AMBIENT_AND_DIFFUSE = 0x1602;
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
    float spot_cutoff;    // in degrees; 180 if this is not a spot light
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

// These are macros, because NVIDIA's driver zeroes a uniform whose initialiser names a const struct.
#define DEFAULT_LIGHT(color) \
    LightSource(false, BLACK, color, color, vec4(0, 0, 1, 0), vec3(0, 0, -1), 0.0, 180.0, 1.0, 0.0, 0.0)
#define DEFAULT_MATERIAL \
    MaterialParameters(BLACK, vec4(0.2, 0.2, 0.2, 1.0), vec4(0.8, 0.8, 0.8, 1.0), BLACK, 0.0)

uniform bool u_lighting = false;
uniform int u_shade_model = SMOOTH;
uniform LightSource u_light[LIGHT_COUNT] = LightSource[](
    DEFAULT_LIGHT(WHITE), DEFAULT_LIGHT(BLACK), DEFAULT_LIGHT(BLACK), DEFAULT_LIGHT(BLACK),
    DEFAULT_LIGHT(BLACK), DEFAULT_LIGHT(BLACK), DEFAULT_LIGHT(BLACK), DEFAULT_LIGHT(BLACK));
uniform MaterialParameters u_front_material = DEFAULT_MATERIAL;
uniform MaterialParameters u_back_material = DEFAULT_MATERIAL;
uniform vec4 u_light_model_ambient = vec4(0.2, 0.2, 0.2, 1.0);
uniform bool u_light_model_local_viewer = false;
uniform bool u_light_model_two_side = false;
uniform int u_light_model_color_control = SINGLE_COLOR;
uniform bool u_color_material = false;
uniform int u_color_material_face = FRONT_AND_BACK;
uniform int u_color_material_parameter = AMBIENT_AND_DIFFUSE;

// These two are compile-time switches in the renderer's shaders. Here they read uniforms at run time.
#define LOCAL_VIEWER u_light_model_local_viewer
#define SEPARATE_SPECULAR (u_light_model_color_control == SEPARATE_SPECULAR_COLOR)
#include "lighting/equation.glsl"

// Returns a light source in the form that the lighting equation takes. A disabled light becomes black.
Light convert_light(LightSource source) {
    vec4 P = source.position;
    float enabled_factor = float(source.enabled);
    Light light;
    light.position = P.w == 0.0 ? vec4(unit(P.xyz), 0.0) : P / P.w;
    light.ambient = enabled_factor * source.ambient.rgb;
    light.diffuse = enabled_factor * source.diffuse.rgb;
    light.specular = enabled_factor * source.specular.rgb;
    light.spot_direction = unit(source.spot_direction);
    light.spot_exponent = source.spot_exponent;
    // A cosine below -1 marks a light that is not a spot light.
    light.spot_cosine = source.spot_cutoff == 180.0 ? -2.0 : cos(radians(source.spot_cutoff));
    light.attenuation = vec3(
        source.constant_attenuation, source.linear_attenuation, source.quadratic_attenuation);
    return light;
}

// Returns the material of one side, FRONT or BACK. With colour material, the vertex colour replaces the
// tracked terms.
Material side_material(int side, MaterialParameters parameters, vec4 color) {
    bool is_tracking_side = u_color_material_face == side || u_color_material_face == FRONT_AND_BACK;
    int tracked = u_color_material && is_tracking_side ? u_color_material_parameter : 0;
    Material material;
    material.emission = tracked == EMISSION ? color.rgb : parameters.emission.rgb;
    material.ambient = tracked == AMBIENT || tracked == AMBIENT_AND_DIFFUSE
        ? color.rgb : parameters.ambient.rgb;
    material.diffuse = tracked == DIFFUSE || tracked == AMBIENT_AND_DIFFUSE ? color : parameters.diffuse;
    material.specular = tracked == SPECULAR ? color.rgb : parameters.specular.rgb;
    material.shininess = parameters.shininess;
    return material;
}

// Returns one side's primary and secondary colours, clamped. With lighting off, the vertex colour passes
// through. `eye` is the point's homogeneous position in eye space.
Lit shade(int side, vec4 eye, vec3 normal, vec4 color) {
    if (!u_lighting) {
        return Lit(clamp(color, 0.0, 1.0), vec3(0.0));
    }
    Light lights[LIGHT_COUNT];
    for (int i = 0; i < LIGHT_COUNT; i++) {
        lights[i] = convert_light(u_light[i]);
    }
    Surface surface = Surface(
        eye.w == 0.0 ? eye.xyz : eye.xyz / eye.w, side == FRONT ? normal : -normal, vec3(0.0));
    Material material = side_material(side, side == FRONT ? u_front_material : u_back_material, color);
    Lit lit = lighting(surface, material, lights, u_light_model_ambient.rgb);
    return Lit(clamp(lit.primary, 0.0, 1.0), clamp(lit.secondary, 0.0, 1.0));
}
