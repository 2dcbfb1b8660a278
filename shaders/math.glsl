// Arithmetic that is defined everywhere, where GLSL's own is not.

const float PI = 3.14159265358979;

// Stands in for zero under a division or a root. Small enough to change no other float32 result.
const float TINY = 1e-36;

float square(float x) {
    return x * x;
}

// The zero vector stays zero, where normalize() gives NaN.
vec3 unit(vec3 v) {
    return v * inversesqrt(max(dot(v, v), TINY));
}

// A right-handed frame with a unit vector as its z. It turns smoothly with that, except along the x axis.
mat3 frame_around(vec3 z) {
    vec3 y = unit(vec3(0.0, abs(z.x) < 1.0 ? z.z : 1.0, -z.y));
    return mat3(cross(y, z), y, z);
}

// max(x, 0) to a power, with OpenGL's 0^0 = 1. GLSL leaves pow(0, 0) undefined.
float positive_power(float x, float exponent) {
    return exponent == 0.0 ? 1.0 : x > 0.0 ? pow(x, exponent) : 0.0;
}
