#version 330 core
// The floor's material, for a deferred renderer.

uniform sampler2D albedo_map;

in vec2 place;
layout(location = 0) out vec4 albedo;
layout(location = 1) out vec3 normal;

float roughness = 0.8;

void apply_rain(float wetness) {
#ifdef RAIN
    roughness *= 1.0 - wetness;
#endif
}

void main() {
    apply_rain(place.x);
    albedo = vec4(texture(albedo_map, place).rgb, roughness);
    normal = vec3(0.0, 1.0, 0.0);
}
