// V: whether a light reaches a point. It is read from shadow maps (Williams 1978), which lie side by side in an
// atlas. viewer/rendering/shadows.py aims them.
//
// Shadow space is the environment's, with the objects in its unit sphere. Against acne a point is lifted by a
// texel along its normal, and the maps were drawn with a polygon offset. Both follow the scene's scale.

#include "math.glsl"
#include "lighting/environment.glsl"
#include "lighting/light.glsl"
#include "lighting/material.glsl"

struct Atlas {
    vec2 grid;    // maps in a row and in a column
    float texel;  // its width, where a map spans -1 to 1
};

uniform mat4 u_eye_to_shadow;
uniform sampler2DShadow u_light_depths;
uniform Atlas u_light_atlas;
uniform sampler2D u_light_matrices;       // a row for each map: from shadow space to its clip space
uniform ivec2 u_light_maps[LIGHT_SLOTS];  // each light's first map, and the one after its last

// A point's bulge leads from its flat face up to the curve that the smooth normals describe. A vertex has none.
const vec3 NO_BULGE = vec3(0.0);

vec3 shadow_position(Surface surface) {
    return (u_eye_to_shadow * vec4(surface.position, 1.0)).xyz;
}

// The texture coordinates of a point of a map, from -1 to 1.
vec2 atlas_place(Atlas atlas, float map, vec2 point) {
    float row = floor((map + 0.5) / atlas.grid.x);
    return (vec2(map - row * atlas.grid.x, row) + 0.5 + 0.5 * point) / atlas.grid;
}

// A light has a map for each face of a cube, or for each region, finest first. The first that holds the point counts.
float light_visibility(int light, Surface surface, vec3 bulge) {
    // A face that turns from the light before its normals do would hide itself (Hanika 2021).
    vec4 place = u_lights[light].position;
    float facing = dot(unit(bulge), unit(place.xyz - place.w * surface.position));
    surface.position += (1.0 - smoothstep(0.1, 0.3, facing)) * bulge;
    vec4 p = vec4(shadow_position(surface), 1.0);
    vec4 n = vec4(u_eye_to_environment * unit(surface.normal), 0.0);
    float texel = u_light_atlas.texel;
    vec4 clip = vec4(1.0);
    int map = u_light_maps[light].x;
    for (; map < u_light_maps[light].y; map++) {
        mat4 rows;
        for (int i = 0; i < 4; i++) {
            rows[i] = texelFetch(u_light_matrices, ivec2(i, map), 0);
        }
        float width = texel * dot(rows[3], p) / length(rows[0].xyz);  // of a texel at the point
        clip = (p + width * n) * rows;
        if (max(abs(clip.x), abs(clip.y)) < (1.0 - 2.0 * texel) * clip.w) {
            break;
        }
    }
    float lit = 0.0;
    for (int i = 0; i < 4; i++) {  // each compares with four texels
        vec2 tap = atlas_place(u_light_atlas, float(map), clip.xy / clip.w + (vec2(i % 2, i / 2) - 0.5) * texel);
        lit += 0.25 * textureLod(u_light_depths, vec3(tap, min(0.5 + 0.5 * clip.z / clip.w, 1.0)), 0.0);
    }
    return map < u_light_maps[light].y ? lit : 1.0;
}

// The lights, less what is blocked. Their ambient colours come from no direction.
void cast_shadows(inout Light lights[LIGHT_SLOTS], Surface surface, vec3 bulge) {
    for (int i = 0; i < LIGHT_COUNT; i++) {
        float V = light_visibility(i, surface, bulge);
        lights[i].diffuse *= V;
        lights[i].specular *= V;
    }
}
