// What every shading calls: the shadows, the lighting equation, then the environment, the exposure and the clamp.

#include "features.glsl"
#include "hooks/integral.glsl"
#include "lighting/equation.glsl"
#include "lighting/shadow.glsl"

uniform float u_exposure;

vec3 exposed(vec3 color) {
    return MODEL_IS_PHYSICAL && !LINEAR_OUTPUT ? u_exposure * color : color;
}

const bool IS_TONE_MAPPED = HAS_TONE_MAP && MODEL_IS_PHYSICAL && IS_LIT;

// A tone map takes any brightness.
vec3 clamped(vec3 color) {
    return LINEAR_OUTPUT ? color : IS_TONE_MAPPED ? max(color, 0.0) : clamp(color, 0.0, 1.0);
}

Reflection reflected_environment(Surface surface, Material material) {
    vec3 v = view_direction(surface.position);
    Reflection reflected = Reflection(vec3(0.0), vec3(0.0));
    if (INTEGRATES) {
        reflected = integral_at(material, surface, v);
    } else if (HAS_ENVIRONMENT) {
        reflected.specular = environment_reflection(material, unit(surface.normal), v);
    }
    if (HAS_OCCLUSION_TEXTURE) {
        return Reflection(material.occlusion * reflected.diffuse, material.occlusion * reflected.specular);
    }
    return reflected;
}

// A clear coat lies over the emission too. Only in Phong shading has it a normal of its own.
Material coated(Surface surface, Material material) {
    material.clearcoat_normal = PER_PIXEL ? material.clearcoat_normal : unit(surface.normal);
    material.emission *= 1.0 - clearcoat_weight(material, view_direction(surface.position));
    return material;
}

Lit shade(Surface surface, Material material, vec3 bulge) {
    Light lights[LIGHT_SLOTS] = u_lights;
    if (HAS_CLEARCOAT) {
        material = coated(surface, material);
    }
    if (HAS_SHADOWS) {
        cast_shadows(lights, surface, bulge);
    }
    Lit lit = lighting(surface, material, lights, u_scene_ambient);
    Reflection sky = reflected_environment(surface, material);
    vec3 primary = exposed(lit.primary.rgb + sky.diffuse + (SEPARATE_SPECULAR ? vec3(0.0) : sky.specular));
    vec3 secondary = SEPARATE_SPECULAR ? clamped(exposed(lit.secondary + sky.specular)) : vec3(0.0);
    return Lit(vec4(clamped(primary), clamp(lit.primary.a, 0.0, 1.0)), secondary);
}
