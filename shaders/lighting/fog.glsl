// OpenGL's fog, generalised to depth cueing by the limits `front` and `back` on the fog factor.

#include "math.glsl"

const int FOG_EXP = 0, FOG_LINEAR = 1, FOG_EXP2 = 2;

struct Fog {
    int mode;
    vec3 color;
    float density;
    float start;
    float end;
    float front;  // the fog factor where there is no fog: 1 in OpenGL
    float back;   // the fog factor in the thickest fog: 0 in OpenGL
};

// Returns the fraction of the surface's own colour that remains at the eye-space distance |z| = `depth`.
float fog_factor(Fog fog, float depth) {
    float optical_depth = fog.density * depth;
    float linear = fog.end == fog.start ? float(depth < fog.end) : (fog.end - depth) / (fog.end - fog.start);
    float visibility = fog.mode == FOG_LINEAR ? linear
        : exp(fog.mode == FOG_EXP ? -optical_depth : -square(optical_depth));
    return mix(fog.back, fog.front, clamp(visibility, 0.0, 1.0));
}
