// One quantity of the lighting equation in place of the whole, to be shown or read back.

#include "lighting/equation.glsl"

// viewer/rendering/terms.py reads these names.
const int TERM_AMBIENT = 0;
const int TERM_DIFFUSE = 1;
const int TERM_SPECULAR = 2;
const int TERM_EMISSION = 3;
const int TERM_SCENE_AMBIENT = 4;
const int TERM_ENVIRONMENT = 5;
const int TERM_PRIMARY = 6;
const int TERM_SECONDARY = 7;
const int TERM_ATTENUATION = 8;  // this one and those below are not colours
const int TERM_SPOT = 9;
const int TERM_COSINES = 10;
const int TERM_FRESNEL = 11;
const int TERM_DISTRIBUTION = 12;
const int TERM_MASKING = 13;
const int TERM_NORMAL = 14;
const int TERM_POSITION = 15;
const int TERM_FOG = 16;  // this one and those below belong to the pixel, whatever the shading
const int TERM_FACING = 17;
const int TERM_TEXEL = 18;
const int TERM_GLOW = 19;
const int TERM_PLACE = 20;
const int TERM_IDENTITY = 21;

uniform int u_term;
uniform int u_term_light;    // -1: all of them for a colour, and the first for anything else
uniform bool u_term_is_raw;  // the number itself, and not a picture of it

vec3 light_term(Light light, Surface surface, Material material) {
    Incidence arriving = incidence(light, surface.position);
    vec3 n = surface.normal, l = arriving.l, v = view_direction(surface.position);
    mat3 frame = local_frame(surface);
    Microfacets facets = Microfacets(vec3(0.0), 0.0, 0.0);
    if (dot(n, l) > 0.0) {
        facets = microfacet_terms(material, l * frame, local_view(v, frame));
    }
    return u_term == TERM_ATTENUATION ? vec3(arriving.attenuation)
        : u_term == TERM_SPOT ? vec3(arriving.spot)
        : u_term == TERM_COSINES ? vec3(dot(n, l), dot(n, unit(l + v)), dot(n, v))
        : u_term == TERM_FRESNEL ? facets.F
        : u_term == TERM_MASKING ? vec3(facets.G)
        : vec3(u_term_is_raw ? facets.D : facets.D / (1.0 + facets.D));
}

vec3 color_term(Surface surface, Material material) {
    Terms terms = all_terms(surface, material);
    Lit whole = summed(material.emission, terms, 1.0);
    if (u_term_light >= 0) {
        terms = light_terms(u_lights[u_term_light], surface, material);
    }
    Terms scene = scene_terms(surface, material);
    return u_term == TERM_PRIMARY ? whole.primary.rgb
        : u_term == TERM_SECONDARY ? whole.secondary
        : exposed(u_term == TERM_AMBIENT ? terms.ambient
            : u_term == TERM_DIFFUSE ? terms.diffuse
            : u_term == TERM_SPECULAR ? terms.specular
            : u_term == TERM_EMISSION ? material.emission
            : u_term == TERM_SCENE_AMBIENT ? scene.ambient
            : scene.specular);
}

vec3 term(Surface surface, Material material) {
    if (u_term < TERM_ATTENUATION) {
        vec3 color = color_term(surface, material);
        return u_term_is_raw ? color : clamp(color, 0.0, 1.0);
    }
    if (u_term < TERM_NORMAL) {
        return LIGHT_COUNT > 0 ? light_term(u_lights[max(u_term_light, 0)], surface, material) : vec3(0.0);
    }
    if (u_term == TERM_NORMAL) {
        return u_term_is_raw ? surface.normal : 0.5 + 0.5 * surface.normal;
    }
    return surface.position;
}
