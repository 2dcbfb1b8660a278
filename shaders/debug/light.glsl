// Replaces hooks/light.glsl in the debug views: returns the one quantity of the lighting that u_term selects,
// instead of the lit colour. debug/terms.glsl lists these terms and their groups.
// `shadow_offset` moves a point's shadow lookup: see lighting/shadow.glsl.

#include "brdf/microfacet.glsl"
#include "debug/terms.glsl"
#include "shading/shade.glsl"

// Returns the environment's contribution to the selected colour term. It counts toward the diffuse and
// specular terms only when all lights are selected.
vec3 environment_term(Surface surface, Material material) {
    bool is_environment = u_term == TERM_ENVIRONMENT, has_all_lights = u_term_light < 0;
    bool has_diffuse = is_environment || u_term == TERM_ENVIRONMENT_DIFFUSE
        || (has_all_lights && u_term == TERM_DIFFUSE);
    bool has_specular = is_environment || (has_all_lights && u_term == TERM_SPECULAR);
    Reflection reflected = reflected_environment(surface, material);
    return (has_diffuse ? reflected.diffuse : vec3(0.0)) + (has_specular ? reflected.specular : vec3(0.0));
}

// Returns the selected colour term, by evaluating the lighting equation with all other terms set to zero.
// It includes the environment's share and the exposure, and is clamped unless u_term_is_raw.
vec3 color_term(Surface surface, Material material, vec3 shadow_offset) {
    bool has_all_lights = u_term_light < 0;
    Light lights[LIGHT_SLOTS] = u_lights;
    for (int i = 0; i < LIGHT_COUNT; i++) {
        bool is_on = has_all_lights || i == u_term_light;
        lights[i].ambient *= float(is_on && u_term == TERM_AMBIENT);
        lights[i].diffuse *= float(is_on && u_term == TERM_DIFFUSE);
        lights[i].specular *= float(is_on && u_term == TERM_SPECULAR);
    }
    material.emission *= float(u_term == TERM_EMISSION);
    bool has_scene_ambient = u_term == TERM_SCENE_AMBIENT || (has_all_lights && u_term == TERM_AMBIENT);
    if (HAS_SHADOWS) {
        apply_shadows(lights, surface, shadow_offset);
    }

    Lit lit = lighting(surface, material, lights, float(has_scene_ambient) * u_scene_ambient);
    vec3 color = apply_exposure(lit.primary.rgb + lit.secondary + environment_term(surface, material));
    return u_term_is_raw ? color : clamp_color(color);
}

// Returns the diffuse or specular part of the BRDF f, by dividing pi n.l out of the model's reflection.
vec3 brdf_term(Surface surface, Material material, vec3 l, vec3 v) {
    Reflection reflected = reflection(material, surface, l, v);
    float irradiance = max(PI * dot(unit(surface.normal), l), TINY);
    return (u_term == TERM_BRDF_DIFFUSE ? reflected.diffuse : reflected.specular) / irradiance;
}

// Returns the selected factor or vector of light i. F, D and G are 0 if the model has no microfacets, or the
// light is behind the surface. Unless u_term_is_raw, D is compressed to D / (1 + D) for display.
vec3 light_term(int i, Surface surface, Material material, vec3 shadow_offset) {
    Light light = u_lights[i];
    vec3 n = surface.normal, l = light_direction(light, surface.position),
        v = view_direction(surface.position);
    vec3 h = unit(l + v), r = reflect(-l, n);
    Microfacets facets = Microfacets(vec3(0.0), 0.0, 0.0);
#if MODEL_HAS_MICROFACET_TERMS
    if (dot(n, l) > 0.0) {
        mat3 frame = local_frame(surface);
        facets = microfacet_terms(material, l * frame, local_view(v, frame));
    }
#endif
    return u_term == TERM_ATTENUATION ? vec3(attenuation_factor(light, surface.position))
        : u_term == TERM_SPOT ? vec3(spot_factor(light, l))
        : u_term == TERM_VISIBILITY ? vec3(light_visibility(i, surface, shadow_offset))
        : u_term == TERM_L ? l
        : u_term == TERM_H ? h
        : u_term == TERM_R ? r
        : u_term == TERM_COSINES ? vec3(dot(n, l), dot(n, h), dot(n, v))
        : u_term == TERM_VIEW_COSINES ? vec3(dot(r, v), dot(v, h), local_view(v, local_frame(surface)).z)
        : u_term == TERM_DISTANCE_AND_SPOT_COSINE
            ? vec3(distance(surface.position, light.position.xyz), dot(-l, light.spot_direction), 0.0)
        : u_term == TERM_LOCAL_L ? l * local_frame(surface)
        : u_term < TERM_F ? brdf_term(surface, material, l, v)
        : u_term == TERM_F ? facets.F
        : u_term == TERM_G ? vec3(facets.G)
        : vec3(u_term_is_raw ? facets.D : facets.D / (1.0 + facets.D));
}

// Returns the selected property of the point or its material, with vectors in eye space. Unless
// u_term_is_raw, the normal is mapped from -1..1 to 0..1 for display.
vec3 point_term(Surface surface, Material material) {
    return u_term == TERM_POINT ? surface.position
        : u_term == TERM_V ? view_direction(surface.position)
        : u_term == TERM_MATERIAL_AMBIENT ? material.ambient
        : u_term == TERM_MATERIAL_DIFFUSE ? material.diffuse.rgb
        : u_term == TERM_MATERIAL_SPECULAR ? material.specular
        : u_term == TERM_SHININESS_AND_FACTORS ? vec3(material.shininess, material.metallic_roughness)
        : u_term_is_raw ? surface.normal : 0.5 + 0.5 * surface.normal;
}

// Returns the term that u_term selects. With all lights selected, a single light's term is that of light 0.
vec3 selected_term(Surface surface, Material material, vec3 shadow_offset) {
    if (u_term < TERM_PRIMARY) {
        return color_term(surface, material, shadow_offset);
    }
    if (u_term < TERM_NORMAL) {
        return LIGHT_COUNT > 0
            ? light_term(max(u_term_light, 0), surface, material, shadow_offset) : vec3(0.0);
    }
    return point_term(surface, material);
}

// Returns the selected term as the primary colour. For a pipeline stage it returns the ordinary lit colours,
// from which debug/output.glsl computes the stage.
Lit light_surface(Surface surface, Material material, vec3 shadow_offset) {
    if (is_pipeline_stage()) {
        return shade(surface, material, shadow_offset);
    }
    vec3 term = selected_term(
        surface, HAS_CLEARCOAT ? apply_clearcoat(surface, material) : material, shadow_offset);
    return Lit(vec4(term, material.diffuse.a), vec3(0.0));
}
