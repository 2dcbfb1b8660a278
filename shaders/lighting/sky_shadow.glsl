// V for the environment. The sky is cut into patches, and each has one shadow map, drawn along its axis.
//
// A patch is an area light, so its shadow is blurred by its angular radius times the distance of the blocker, as
// in percentage-closer soft shadows (Fernando 2005). All patches share one estimate of that distance.

#include "math.glsl"
#include "lighting/shadow.glsl"
#include "lighting/sky.glsl"

struct SkyMaps {
    Atlas atlas;
    vec4 focus;           // the centre and radius of a part of the scene that has finer maps
    float focus_map;      // the first of those
    float samples_each;   // how many of the sky's directions lie in a patch
    float taps;           // that blur one patch's shadow
};

uniform SkyMaps u_sky_maps;
uniform sampler2D u_sky_depths;
uniform sampler2D u_sky_patches;  // for every direction, the axis and the number of its patch

// A point as those maps see it, in shadow space.
struct Receiver {
    SkyMaps maps;
    vec3 position;
    vec3 normal;
    vec4 region;  // whose maps it reads
    float first_map;
    float blocker_distance;  // in radii of the region
};

// A receiver on one patch's map. Lengths are in radii of the region.
struct Projected {
    vec2 point;   // from -1 to 1
    vec2 place;   // in the atlas
    vec2 scale;   // from the one to the other
    float depth;  // as the map holds it
    vec2 slope;   // of its surface, toward the light
    float unit_depth;
};

Projected projected(Receiver receiver, vec4 sky_patch) {
    vec3 axis = sky_patch.xyz, across = unit(vec3(axis.z, 0.0, -axis.x));
    mat2x3 plane = mat2x3(across, cross(axis, across));
    vec2 point = (receiver.position - receiver.region.xyz) / receiver.region.w * plane;
    return Projected(
        point, atlas_place(receiver.maps.atlas, receiver.first_map + sky_patch.w, point), 0.5 / receiver.maps.atlas.grid,
        0.5 - 0.5 * dot(receiver.position, axis), -(receiver.normal * plane) / max(dot(receiver.normal, axis), 1e-3),
        0.5 * receiver.region.w);
}

// By how much depth the surface that the patch lights lies in front of the receiver, once that is moved across the
// map by `reach` times a unit vector. It rises as it moves, and stays above its own plane, so as not to hide itself.
float depth_behind(Projected at, vec2 outward, float reach) {
    vec2 point = at.point + reach * outward;
    float lit_depth = textureLod(u_sky_depths, at.place + reach * outward * at.scale, 0.0).r;
    float rise = reach * (1.0 + max(dot(at.slope, outward), 0.0));
    bool is_surface = lit_depth < 1.0 && max(abs(point.x), abs(point.y)) < 1.0;
    return is_surface ? at.depth - at.unit_depth * rise - lit_depth : 0.0;
}

Receiver sky_receiver(vec3 p, vec3 n) {
    SkyMaps maps = u_sky_maps;
    bool is_in_focus = distance(p, maps.focus.xyz) < 0.9 * maps.focus.w;
    vec4 region = is_in_focus ? maps.focus : vec4(0.0, 0.0, 0.0, 1.0);
    Receiver receiver = Receiver(maps, p + maps.atlas.texel * region.w * n, n, region, is_in_focus ? maps.focus_map : 0.0, 0.0);
    // The harmonic mean, which leans to the nearest. With no blocker it is 1.
    vec2 sum = vec2(0.1);
    for (int i = 0; i < u_sky.count; i++) {
        SkySample each = sky_sample(i);
        if (dot(n, each.direction) <= 0.0) {
            continue;
        }
        Projected at = projected(receiver, patch_of(each));
        float behind = depth_behind(at, vec2(0.0), 0.0);
        sum += behind > 0.0 ? dot(n, each.direction) * vec2(1.0, at.unit_depth / behind) : vec2(0.0);
    }
    receiver.blocker_distance = sum.x / sum.y;
    return receiver;
}

// In radians, where the sky's directions have this density.
float patch_radius(Receiver receiver, float density) {
    return sqrt(receiver.maps.samples_each / (PI * density));
}

// The share of a patch that is not blocked, by a spiral of taps that starts at any unit vector.
float lit_share(Receiver receiver, vec4 sky_patch, float density, vec2 outward, float taps) {
    const mat2 GOLDEN_TURN = mat2(-0.7373689, 0.6754903, -0.6754903, -0.7373689);
    Projected at = projected(receiver, sky_patch);
    float radius = max(patch_radius(receiver, density) * receiver.blocker_distance, receiver.maps.atlas.texel);
    float lit = 0.0, share = 1.0 / taps;
    for (float passed = 0.5 * share; passed < 1.0; passed += share) {
        outward = GOLDEN_TURN * outward;
        lit += depth_behind(at, outward, radius * sqrt(passed)) > 0.0 ? 0.0 : 1.0;
    }
    return lit / taps;
}

// Toward one of the sky's own directions.
float sky_visibility(Receiver receiver, SkySample drawn, float density) {
    vec2 outward = unit(vec3(drawn.direction.xz + 1e-9, 0.0)).xy;
    return lit_share(receiver, patch_of(drawn), density, outward, receiver.maps.taps);
}

// Toward any direction. Each `turn` moves it another way by about a patch's radius, so that their mean shows no
// patch's outline. It stays that far above the horizon, under which the surface would hide itself.
float sky_visibility(Receiver receiver, vec3 direction, float density, float turn) {
    const vec3 STEPS = vec3(0.8191725, 0.6710436, 0.5497005);  // of Roberts's sequence, which fills a cube evenly
    float radius = patch_radius(receiver, density);
    vec3 scatter = 2.0 * fract(turn * STEPS) - 1.0, moved = direction + radius * scatter;
    moved += max(radius - dot(moved, receiver.normal), 0.0) * receiver.normal;
    vec4 sky_patch = textureLod(u_sky_patches, panorama_place(unit(moved)), 0.0);
    return lit_share(receiver, sky_patch, density, unit(vec3(scatter.zx, 0.0)).xy, ceil(receiver.maps.taps / 4.0));
}
