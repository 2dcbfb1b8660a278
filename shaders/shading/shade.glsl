// `shade`, which flat, Gouraud and Phong shading all call to light a point: shadows, the lighting equation,
// the environment, exposure and clamping, in that order.

#include "features.glsl"
#include "hooks/integral.glsl"
#include "lighting/equation.glsl"
#include "lighting/shadow.glsl"

uniform float u_exposure;

// Returns the colour times the exposure, if the model is physically based and the output is not linear.
vec3 apply_exposure(vec3 color) {
    return MODEL_IS_PHYSICAL && !LINEAR_OUTPUT ? u_exposure * color : color;
}

const bool IS_TONE_MAPPED = HAS_TONE_MAP && MODEL_IS_PHYSICAL && IS_LIT;

// Returns the colour clamped to 0..1, or only at 0 for a tone map. Linear output is not clamped.
vec3 clamp_color(vec3 color) {
    return LINEAR_OUTPUT ? color : IS_TONE_MAPPED ? max(color, 0.0) : clamp(color, 0.0, 1.0);
}

// Returns the image-based lighting at a point, scaled by ambient occlusion: the reflection integral, or else
// the model's own environment lookup, as the specular part. It is 0 if there is no environment.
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

// Returns the material with its emission dimmed by the clear coat. The coat has its own normal only in Phong
// shading, and otherwise takes the surface's.
Material apply_clearcoat(Surface surface, Material material) {
    material.clearcoat_normal = PER_PIXEL ? material.clearcoat_normal : unit(surface.normal);
    material.emission *= 1.0 - clearcoat_weight(material, view_direction(surface.position));
    return material;
}

// Returns the clamped primary and secondary colours of a point. `shadow_offset` moves its shadow lookup:
// see lighting/shadow.glsl.
Lit shade(Surface surface, Material material, vec3 shadow_offset) {
    Light lights[LIGHT_SLOTS] = u_lights;
    if (HAS_CLEARCOAT) {
        material = apply_clearcoat(surface, material);
    }
    if (HAS_SHADOWS) {
        apply_shadows(lights, surface, shadow_offset);
    }
    Lit lit = lighting(surface, material, lights, u_scene_ambient);
    Reflection ibl = reflected_environment(surface, material);
    vec3 primary = apply_exposure(
        lit.primary.rgb + ibl.diffuse + (SEPARATE_SPECULAR ? vec3(0.0) : ibl.specular));
    // The factor leaves room for a dim light or a low exposure to have scaled the mark down.
    if (MARKS_NAN && any(lessThan(primary, vec3(1e-15 * NAN_MARK)))) {
        return Lit(vec4(1.0, 0.0, 1.0, 1.0), vec3(0.0));
    }
    vec3 secondary = SEPARATE_SPECULAR
        ? clamp_color(apply_exposure(lit.secondary + ibl.specular)) : vec3(0.0);
    return Lit(vec4(clamp_color(primary), clamp(lit.primary.a, 0.0, 1.0)), secondary);
}
