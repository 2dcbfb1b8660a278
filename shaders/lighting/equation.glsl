// The lighting equation of OpenGL 2.1, section 2.14.1, with any model in place of Blinn's.

#include "features.glsl"
#include "brdf/model.glsl"
#include "lighting/light.glsl"

layout(std140) uniform Lights {
    Light u_lights[LIGHT_COUNT > 0 ? LIGHT_COUNT : 1];
};
uniform vec3 u_scene_ambient;
uniform float u_exposure;

struct Terms {
    vec3 ambient;
    vec3 diffuse;
    vec3 specular;
};

// A texture modulates the primary colour, and the secondary one is added afterwards.
struct Lit {
    vec4 primary;
    vec3 secondary;
};

vec3 view_direction(vec3 position) {
    return LOCAL_VIEWER ? unit(-position) : vec3(0.0, 0.0, 1.0);
}

// What one light adds. Its ambient part fades and is confined to the spot too, but needs no facing surface.
Terms light_terms(Light light, Surface surface, Material material) {
    Incidence arriving = incidence(light, surface.position);
    Reflection share = reflected(material, surface, arriving.l, view_direction(surface.position));
    float strength = arriving.attenuation * arriving.spot;
    vec3 ambient = HAS_AMBIENT_LIGHTS ? strength * light.ambient * material.ambient : vec3(0.0);
    return Terms(ambient, strength * light.diffuse * share.diffuse, strength * light.specular * share.specular);
}

// What needs no light: the scene's ambient light, and the environment.
Terms scene_terms(Surface surface, Material material) {
    Terms terms = Terms(AMBIENT_IS_IN_EMISSION ? vec3(0.0) : u_scene_ambient * material.ambient, vec3(0.0), vec3(0.0));
    if (HAS_ENVIRONMENT) {
        terms.specular = environment_reflection(material, unit(surface.normal), view_direction(surface.position));
    }
    return terms;
}

Terms plus(Terms a, Terms b) {
    return Terms(a.ambient + b.ambient, a.diffuse + b.diffuse, a.specular + b.specular);
}

Terms all_terms(Surface surface, Material material) {
    Terms sum = scene_terms(surface, material);
#ifdef EACH_LIGHT  // the same loop written out, which Mesa does by itself only for a short model
#define ADD_LIGHT(i) sum = plus(sum, light_terms(u_lights[i], surface, material));
    EACH_LIGHT(ADD_LIGHT)
#else
    for (int i = 0; i < LIGHT_COUNT; i++) {
        sum = plus(sum, light_terms(u_lights[i], surface, material));
    }
#endif
    return sum;
}

vec3 exposed(vec3 color) {
    return PHYSICAL ? u_exposure * color : color;
}

Lit summed(vec3 emission, Terms terms, float alpha) {
    vec3 primary = emission + terms.ambient + terms.diffuse + (SEPARATE_SPECULAR ? vec3(0.0) : terms.specular);
    vec3 secondary = SEPARATE_SPECULAR ? exposed(terms.specular) : vec3(0.0);
    return Lit(clamp(vec4(exposed(primary), alpha), 0.0, 1.0), clamp(secondary, 0.0, 1.0));
}

Lit lighting(Surface surface, Material material) {
    return summed(material.emission, all_terms(surface, material), material.diffuse.a);
}
