// The entry points through which Python (viewer/brdf/model.py) evaluates the selected reflectance model.
// l points to the light and v to the eye. Unless a normal n is given, they are in tangent space (z = normal).

#include "brdf/model.glsl"

uniform vec4 u_diffuse;
uniform vec3 u_specular;
uniform float u_shininess;

const vec3 UP = vec3(0.0, 0.0, 1.0);

// Returns an untextured material made from the uniforms above, with n as its clear coat's normal.
Material given_material(vec3 n) {
    return Material(
        vec3(0.0), vec3(0.0), u_diffuse, u_specular, u_shininess, vec2(1.0), vec4(1.0), vec2(1.0), 1.0, n);
}

// Returns the BRDF f(l, v) in 1/sr, or 0 if either direction is below the horizon.
vec3 call_brdf(vec3 l, vec3 v) {
    if (l.z <= 0.0 || v.z <= 0.0) {
        return vec3(0.0);
    }
    Reflection f = brdf(given_material(UP), unit(l), unit(v));
    return f.diffuse + f.specular;
}

// Returns the BRDF as the renderer evaluates it, with v lifted above the horizon by local_view.
vec3 call_drawn_brdf(vec3 l, vec3 v) {
    return call_brdf(l, local_view(v, mat3(1.0)));
}

// Returns the model's environment_reflection: the radiance reflected toward v, for the normal n.
vec3 call_environment_reflection(vec3 n, vec3 v) {
    return environment_reflection(given_material(unit(n)), unit(n), unit(v));
}

#if MODEL_HAS_FRESNEL_REFLECTANCE
// Returns the model's Fresnel reflectance F for a cosine of incidence.
vec3 call_fresnel(float cosine) {
    return fresnel_reflectance(given_material(UP), cosine);
}
#endif
