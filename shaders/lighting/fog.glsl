// Fog and depth cueing.

#include "math.glsl"

const int FOG_EXP = 0, FOG_LINEAR = 1, FOG_EXP2 = 2;

struct Fog {
    int mode;
    vec3 color;
    float density;
    float start;
    float end;
    float front;  // the factor with no fog at all: 1 in OpenGL
    float back;   // and in the thickest fog: 0 in OpenGL
};

// The share of the surface's own colour that is left at |z| = `depth`.
float fog_factor(Fog fog, float depth) {
    float thickness = fog.density * depth;
    float linear = fog.end == fog.start ? float(depth < fog.end) : (fog.end - depth) / (fog.end - fog.start);
    float clear = fog.mode == FOG_LINEAR ? linear : exp(fog.mode == FOG_EXP ? -thickness : -square(thickness));
    return mix(fog.back, fog.front, clamp(clear, 0.0, 1.0));
}
