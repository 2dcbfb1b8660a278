// Shadow mapping (Williams 1978) for the scene's lights, with percentage-closer filtering (PCF).
// The shadow maps are tiles of one atlas. viewer/rendering/shadows.py computes their matrices.
//
// Shadow space has the environment's axes, and is scaled so that the objects fit its unit sphere. To avoid
// shadow acne, a point is offset along its normal by one texel, and the maps are drawn with a polygon offset.
// Both biases follow the scene's scale.

#include "math.glsl"
#include "lighting/environment.glsl"
#include "lighting/light.glsl"
#include "lighting/material.glsl"

// The layout of a shadow atlas.
struct Atlas {
    vec2 grid;    // the number of columns and rows of shadow maps
    float texel;  // a texel's width in NDC, where one map spans -1 to 1
};

uniform mat4 u_eye_to_shadow;

// A point's `shadow_offset` runs, in eye space, from its flat triangle up to the curved surface that the
// smooth normals describe. It cures the shadow terminator artefact. A vertex already lies on that surface.
const vec3 NO_SHADOW_OFFSET = vec3(0.0);

// Returns the surface's position in shadow space, with no bias applied.
vec3 shadow_space_position(Surface surface) {
    return (u_eye_to_shadow * vec4(surface.position, 1.0)).xyz;
}

// Returns the atlas texture coordinates of `point`, given in the NDC of shadow map number `map`.
vec2 atlas_uv(Atlas atlas, float map, vec2 point) {
    float row = floor((map + 0.5) / atlas.grid.x);
    return (vec2(map - row * atlas.grid.x, row) + 0.5 + 0.5 * point) / atlas.grid;
}

#if HAS_SHADOWS && LIGHT_COUNT > 0
uniform sampler2DShadow u_light_depths;
uniform Atlas u_light_atlas;
uniform sampler2D u_light_matrices;       // a texel row for each map: its shadow-to-clip-space matrix
uniform ivec2 u_light_maps[LIGHT_SLOTS];  // each light's first map, and the one after its last

// Returns the fraction of light number `light` that reaches the point, from 0 in shadow to 1. The light has a
// shadow map for each cube face or each cascade, finest first. The first map that contains the point is used,
// and a point outside them all is fully lit.
float light_visibility(int light, Surface surface, vec3 shadow_offset) {
    // At the shadow terminator, a triangle turns away from the light before its smooth normals do, and would
    // shadow itself. So the point is lifted (Hanika 2021): fully where the face's n.l is below 0.1, and not
    // at all where it is above 0.3.
    vec4 light_position = u_lights[light].position;
    float facing = dot(unit(shadow_offset), unit(light_position.xyz - light_position.w * surface.position));
    surface.position += (1.0 - smoothstep(0.1, 0.3, facing)) * shadow_offset;
    vec4 p = vec4(shadow_space_position(surface), 1.0);
    vec4 n = vec4(u_eye_to_environment * unit(surface.normal), 0.0);
    float texel = u_light_atlas.texel;
    vec4 clip = vec4(1.0);
    int map = u_light_maps[light].x;
    for (; map < u_light_maps[light].y; map++) {
        mat4 rows;
        for (int i = 0; i < 4; i++) {
            rows[i] = texelFetch(u_light_matrices, ivec2(i, map), 0);
        }
        float normal_offset = texel * dot(rows[3], p) / length(rows[0].xyz);  // a texel's width at the point
        clip = (p + normal_offset * n) * rows;
        if (max(abs(clip.x), abs(clip.y)) < (1.0 - 2.0 * texel) * clip.w) {
            break;
        }
    }
    float lit = 0.0;
    for (int i = 0; i < 4; i++) {  // 2 x 2 PCF taps, each of which compares four texels
        vec2 tap = atlas_uv(
            u_light_atlas, float(map), clip.xy / clip.w + (vec2(i % 2, i / 2) - 0.5) * texel);
        lit += 0.25 * textureLod(u_light_depths, vec3(tap, min(0.5 + 0.5 * clip.z / clip.w, 1.0)), 0.0);
    }
    return map < u_light_maps[light].y ? lit : 1.0;
}
#else
float light_visibility(int light, Surface surface, vec3 shadow_offset) {
    return 1.0;
}
#endif

// Scales each light's diffuse and specular colours by its visibility. Ambient light is not shadowed.
void apply_shadows(inout Light lights[LIGHT_SLOTS], Surface surface, vec3 shadow_offset) {
    for (int i = 0; i < LIGHT_COUNT; i++) {
        float V = light_visibility(i, surface, shadow_offset);
        lights[i].diffuse *= V;
        lights[i].specular *= V;
    }
}
