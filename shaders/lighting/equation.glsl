// The lighting equation of OpenGL 2.1, section 2.14.1, in the specification's order and symbols.
// Everything is in eye space. V is the point being lit, and VP the unit vector from V to a point P, which is
// the eye (P_e) or light i (P_pli).

#include "features.glsl"
#include "math.glsl"
#include "brdf/model.glsl"
#include "lighting/light.glsl"
#include "lighting/material.glsl"

// The result of lighting. A texture modulates the primary colour, and the secondary one is added afterwards.
struct Lit {
    vec4 primary;
    vec3 secondary;
};

// Returns the unit vector from V to the eye. The eye is at the origin with LOCAL_VIEWER, and otherwise
// infinitely far along +z.
vec3 view_direction(vec3 V) {
    return LOCAL_VIEWER ? unit(-V) : vec3(0.0, 0.0, 1.0);
}

// Returns the unit vector from V to the light. A light with w = 0 is directional.
vec3 light_direction(Light light, vec3 V) {
    return light.position.w == 0.0 ? light.position.xyz : unit(light.position.xyz - V);
}

// Returns the distance attenuation 1 / (k0 + k1 d + k2 d^2), which is not capped at 1, times any fade toward
// the light's range. It is 1 for a directional light.
float attenuation_factor(Light light, vec3 V) {
    if (!HAS_ATTENUATION) {
        return 1.0;
    }
    vec3 k = light.attenuation;
    float d = distance(V, light.position.xyz);
    return light.position.w == 0.0 ? 1.0
        : (HAS_FADES ? range_fade(light, d) : 1.0) / max(k[0] + d * (k[1] + d * k[2]), TINY);
}

// Returns the spot light falloff: a power of the cosine from the cone's axis, times any fade toward the
// cone's edge, and 0 outside the cone. It is 1 for any other kind of light.
float spot_factor(Light light, vec3 VP_pli) {
    if (!HAS_SPOTS) {
        return 1.0;
    }
    float cosine = dot(-VP_pli, light.spot_direction);
    float falloff = cosine >= light.spot_cosine ? positive_power(cosine, light.spot_exponent) : 0.0;
    return light.spot_cosine < -1.0 ? 1.0 : HAS_FADES ? falloff * edge_fade(light, cosine) : falloff;
}

// Returns the primary and secondary colours of a point, unclamped:
//
//  c_pri = e_cm + a_cm a_cs + sum over i of att_i spot_i [ a_cm a_cli
//                                                         + max(n.VP_pli, 0) d_cm d_cli
//                                                         + f_i max(n.h_i, 0)^s_rm s_cm s_cli ]
//
// e, a, d and s are emissive, ambient, diffuse and specular colours; cm marks the material's, cli light i's
// and cs the scene's. s_rm is the shininess. With a separate specular colour, the last line goes to c_sec.
Lit lighting(Surface surface, Material material, Light lights[LIGHT_SLOTS], vec3 a_cs) {
    vec3 V = surface.position;
    vec3 n = surface.normal;
    vec3 e_cm = material.emission;
    vec3 a_cm = material.ambient;
    vec3 VP_e = view_direction(V);

    vec3 c_pri = e_cm + a_cm * a_cs;
    vec3 c_sec = vec3(0.0);
    for (int i = 0; i < LIGHT_COUNT; i++) {
        vec3 VP_pli = light_direction(lights[i], V);
        // The highlight is switched off where the light is behind the surface, not scaled by n.VP_pli.
        bool f_i = dot(n, VP_pli) > 0.0;
        vec3 h_i = unit(VP_pli + VP_e);
        float att_i = attenuation_factor(lights[i], V);
        float spot_i = spot_factor(lights[i], VP_pli);

        vec3 a_cli = lights[i].ambient;
        vec3 d_cli = lights[i].diffuse;
        vec3 s_cli = lights[i].specular;
        vec3 d_cm = material.diffuse.rgb;
        vec3 s_cm = material.specular;
        float s_rm = material.shininess;

        vec3 ambient = a_cm * a_cli;
        vec3 diffuse = max(dot(n, VP_pli), 0.0) * d_cm * d_cli;
        vec3 specular = (f_i ? positive_power(dot(n, h_i), s_rm) : 0.0) * s_cm * s_cli;

        // Beyond OpenGL: the Phong model uses r.v instead of n.h, and a BRDF replaces the last two terms.
        if (MODEL_IS_PHONG) {
            specular = (f_i ? positive_power(dot(reflect(-VP_pli, n), VP_e), s_rm) : 0.0) * s_cm * s_cli;
        } else if (!MODEL_IS_BLINN_PHONG) {
            Reflection reflected = reflection(material, surface, VP_pli, VP_e);
            diffuse = reflected.diffuse * d_cli;
            specular = reflected.specular * s_cli;
        }

        if (SEPARATE_SPECULAR) {
            c_pri += att_i * spot_i * (ambient + diffuse);
            c_sec += att_i * spot_i * specular;
        } else {
            c_pri += att_i * spot_i * (ambient + diffuse + specular);
        }
    }
    return Lit(vec4(c_pri, material.diffuse.a), c_sec);
}
