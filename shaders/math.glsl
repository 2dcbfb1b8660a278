// Maths helpers that stay defined where GLSL's built-in functions give NaN or an undefined result.

const float PI = 3.14159265358979;

// Guards a division or a root against zero. It is small enough to change no other float32 result.
const float TINY = 1e-36;

float square(float x) {
    return x * x;
}

// Returns v normalised. The zero vector stays zero, where normalize() gives NaN.
vec3 unit(vec3 v) {
    return v * inversesqrt(max(dot(v, v), TINY));
}

// Returns a right-handed orthonormal basis whose third column is the unit vector z. The basis is continuous
// in z, except on the x axis.
mat3 frame_around(vec3 z) {
    vec3 y = unit(vec3(0.0, abs(z.x) < 1.0 ? z.z : 1.0, -z.y));
    return mat3(cross(y, z), y, z);
}

// Returns max(x, 0)^exponent, with OpenGL's 0^0 = 1. GLSL leaves pow(0, 0) undefined.
float positive_power(float x, float exponent) {
    return exponent == 0.0 ? 1.0 : x > 0.0 ? pow(x, exponent) : 0.0;
}
