// Soft shadows for image-based lighting: the visibility V in the reflection integral. The environment ("the
// sky") is divided into patches, and each patch has one orthographic shadow map, drawn along its axis.
//
// A patch is an area light, so its shadow is blurred by its angular radius times the distance to the blocker,
// as in percentage-closer soft shadows (PCSS; Fernando 2005). All patches share one distance estimate.
// A patch is passed as a vec4 of its axis and its index. `pdf` is always the environment's PDF in a
// direction, times the sample count. shadow.glsl defines shadow space.

#include "math.glsl"
#include "lighting/shadow.glsl"
#include "lighting/sky.glsl"

// The patches' shadow maps. One cascade covers the whole scene, and a finer one may cover the focus region.
struct SkyMaps {
    Atlas atlas;
    vec4 focus;               // the centre and radius of the focus region, which the camera looks at
    float first_focus_map;    // the index of the focus region's first map
    float samples_per_patch;  // the number of environment samples in a patch
    float taps;               // the number of PCF taps for one sample
};

uniform SkyMaps u_sky_maps;

#if HAS_SHADOWS
uniform sampler2D u_sky_depths;
#define SKY_DEPTH(uv) textureLod(u_sky_depths, uv, 0.0).r
#else
#define SKY_DEPTH(uv) 1.0
#endif

#if HAS_SHADOWS && INTEGRATES
uniform sampler2D u_sky_patches;  // for every direction, the axis and the index of its patch
#define PATCH_TOWARD(direction) textureLod(u_sky_patches, equirectangular_uv(direction), 0.0)
#else
#define PATCH_TOWARD(direction) vec4(direction, 0.0)
#endif

// A point that receives shadows, in shadow space, with the cascade that it reads.
struct Receiver {
    SkyMaps maps;
    vec3 position;
    vec3 normal;
    vec4 region;  // the cascade's centre and radius
    float first_map;
    float blocker_distance;  // in radii of the region
};

// A receiver projected onto one patch's shadow map. Lengths are in radii of the cascade's region.
struct ProjectedReceiver {
    vec2 point;         // in the map's NDC, from -1 to 1
    vec2 uv;            // the same point in the atlas's texture coordinates
    vec2 uv_scale;      // converts an offset from NDC to texture coordinates
    float depth;        // from 0 to 1, as the map stores it
    vec2 gradient;      // of the receiver plane's height toward the light, across the map
    float depth_scale;  // converts a length to a difference in stored depth
};

// Returns the receiver projected along a patch's axis onto that patch's shadow map.
ProjectedReceiver project_receiver(Receiver receiver, vec4 sky_patch) {
    vec3 axis = sky_patch.xyz, right = unit(vec3(axis.z, 0.0, -axis.x));
    mat2x3 plane = mat2x3(right, cross(axis, right));
    vec2 point = (receiver.position - receiver.region.xyz) / receiver.region.w * plane;
    return ProjectedReceiver(
        point,
        atlas_uv(receiver.maps.atlas, receiver.first_map + sky_patch.w, point),
        0.5 / receiver.maps.atlas.grid,
        0.5 - 0.5 * dot(receiver.position, axis),
        -(receiver.normal * plane) / max(dot(receiver.normal, axis), 1e-3),
        0.5 * receiver.region.w);
}

// Returns the receiver's depth minus the shadow map's at one tap, which is positive if the tap is blocked. It
// is 0 if the tap is off the map, or nothing was drawn there. The tap is offset by `tap_distance` along the
// unit `tap_direction`. To avoid self-shadowing, the receiver is biased toward the light in proportion to
// that distance, and kept above its own plane.
float blocker_depth_gap(ProjectedReceiver projected, vec2 tap_direction, float tap_distance) {
    vec2 point = projected.point + tap_distance * tap_direction;
    float map_depth = SKY_DEPTH(projected.uv + tap_distance * tap_direction * projected.uv_scale);
    float bias = tap_distance * (1.0 + max(dot(projected.gradient, tap_direction), 0.0));
    bool has_occluder = map_depth < 1.0 && max(abs(point.x), abs(point.y)) < 1.0;
    return has_occluder ? projected.depth - projected.depth_scale * bias - map_depth : 0.0;
}

// Returns the receiver for the shadow-space position p and unit normal n. This picks the cascade, applies the
// normal offset, and runs PCSS's blocker search over all the environment's samples.
Receiver sky_receiver(vec3 p, vec3 n) {
    SkyMaps maps = u_sky_maps;
    bool is_in_focus = distance(p, maps.focus.xyz) < 0.9 * maps.focus.w;
    vec4 region = is_in_focus ? maps.focus : vec4(0.0, 0.0, 0.0, 1.0);
    Receiver receiver = Receiver(
        maps, p + maps.atlas.texel * region.w * n, n, region, is_in_focus ? maps.first_focus_map : 0.0, 0.0);
    // The blocker distance is a cosine-weighted harmonic mean, favouring near blockers. With none it is 1.
    vec2 sum = vec2(0.1);  // x sums the weights, and y the weights over the distances
    for (int i = 0; i < u_sky.count; i++) {
        SkySample sky = sky_sample(i);
        if (dot(n, sky.direction) <= 0.0) {
            continue;
        }
        ProjectedReceiver projected = project_receiver(receiver, patch_of(sky));
        float gap = blocker_depth_gap(projected, vec2(0.0), 0.0);
        sum += gap > 0.0 ? dot(n, sky.direction) * vec2(1.0, projected.depth_scale / gap) : vec2(0.0);
    }
    receiver.blocker_distance = sum.x / sum.y;
    return receiver;
}

// Returns a patch's angular radius in radians, estimated from the density of samples there.
float patch_radius(Receiver receiver, float pdf) {
    return sqrt(receiver.maps.samples_per_patch / (PI * pdf));
}

// Returns the unblocked fraction of a patch, by PCF over a golden-angle (Vogel) spiral of `taps` taps.
// The unit vector `tap_direction` sets the spiral's rotation.
float patch_visibility(Receiver receiver, vec4 sky_patch, float pdf, vec2 tap_direction, float taps) {
    const mat2 GOLDEN_ANGLE_ROTATION = mat2(-0.7373689, 0.6754903, -0.6754903, -0.7373689);
    ProjectedReceiver projected = project_receiver(receiver, sky_patch);
    float radius = max(patch_radius(receiver, pdf) * receiver.blocker_distance, receiver.maps.atlas.texel);
    float lit = 0.0, stride = 1.0 / taps;
    for (float area = 0.5 * stride; area < 1.0; area += stride) {
        tap_direction = GOLDEN_ANGLE_ROTATION * tap_direction;
        lit += blocker_depth_gap(projected, tap_direction, radius * sqrt(area)) > 0.0 ? 0.0 : 1.0;
    }
    return lit / taps;
}

// Returns the visibility, from 0 to 1, along one of the environment's precomputed samples.
float sky_visibility(Receiver receiver, SkySample sky, float pdf) {
    vec2 tap_direction = unit(vec3(sky.direction.xz + 1e-9, 0.0)).xy;
    return patch_visibility(receiver, patch_of(sky), pdf, tap_direction, receiver.maps.taps);
}

// Returns the visibility, from 0 to 1, along any direction, such as a BRDF sample. Each `sequence_index`
// jitters the direction differently by about a patch's radius, so that the mean shows no patch boundaries.
// The direction is kept that far above the horizon, below which the surface would shadow itself.
float sky_visibility(Receiver receiver, vec3 direction, float pdf, float sequence_index) {
    const vec3 R3_STEPS = vec3(0.8191725, 0.6710436, 0.5497005);  // Roberts's low-discrepancy sequence in 3D
    float radius = patch_radius(receiver, pdf);
    vec3 jitter = 2.0 * fract(sequence_index * R3_STEPS) - 1.0, jittered = direction + radius * jitter;
    jittered += max(radius - dot(jittered, receiver.normal), 0.0) * receiver.normal;
    vec4 sky_patch = PATCH_TOWARD(unit(jittered));
    return patch_visibility(
        receiver, sky_patch, pdf, unit(vec3(jitter.zx, 0.0)).xy, ceil(receiver.maps.taps / 4.0));
}
