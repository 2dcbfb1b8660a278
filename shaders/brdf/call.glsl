// The entry points through which Python calls a model.

#include "brdf/model.glsl"

uniform vec4 u_diffuse;
uniform vec3 u_specular;
uniform float u_shininess;

const vec3 UP = vec3(0.0, 0.0, 1.0);

Material given_material(vec3 n) {
    return Material(vec3(0.0), vec3(0.0), u_diffuse, u_specular, u_shininess, vec2(1.0), vec4(1.0), vec2(1.0), 1.0, n);
}

vec3 call_brdf(vec3 l, vec3 v) {
    if (l.z <= 0.0 || v.z <= 0.0) {
        return vec3(0.0);
    }
    Reflection f = brdf(given_material(UP), unit(l), unit(v));
    return f.diffuse + f.specular;
}

vec3 call_drawn_brdf(vec3 l, vec3 v) {
    return call_brdf(l, local_view(v, mat3(1.0)));
}

vec3 call_environment_reflection(vec3 n, vec3 v) {
    return environment_reflection(given_material(unit(n)), unit(n), unit(v));
}

#if MODEL_HAS_FRESNEL_REFLECTANCE
vec3 call_fresnel(float cosine) {
    return fresnel_reflectance(given_material(UP), cosine);
}
#endif
