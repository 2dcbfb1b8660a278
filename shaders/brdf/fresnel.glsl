// F: the share of unpolarised light that a smooth surface reflects. `cosine` is that of the angle of
// incidence, and `eta` is the far medium's index over the near one's.

#include "math.glsl"

// Fresnel 1823. 1 past the critical angle, where nothing is transmitted.
float fresnel_dielectric(float cosine, float eta) {
    float g2 = eta * eta - 1.0 + cosine * cosine;
    if (g2 <= 0.0) {
        return eta == 1.0 ? 0.0 : 1.0;  // equal indices make no surface, even at grazing incidence
    }
    float g = sqrt(g2);
    float s = (g - cosine) / (g + cosine);
    float p = (eta * eta * cosine - g) / (eta * eta * cosine + g);
    return 0.5 * (s * s + p * p);
}

// Fresnel 1823, for the complex index eta + ik, per channel. With k = 0 it is the dielectric's.
vec3 fresnel_conductor(float cosine, vec3 eta, vec3 k) {
    float cos2 = cosine * cosine;
    float sin2 = 1.0 - cos2;
    vec3 T = eta * eta - k * k - sin2;
    vec3 A = sqrt(T * T + 4.0 * eta * eta * k * k);
    vec3 b = cosine * sqrt(2.0 * max(A + T, 0.0));
    vec3 a = A + cos2;
    vec3 c = A * cos2 + sin2 * sin2;
    // (Rs + Rp) / 2, where Rs = (a - b) / (a + b) and Rp = Rs (c - b sin2) / (c + b sin2)
    return (a - b) * c / max((a + b) * (c + b * sin2), TINY);
}

// Schlick 1994, from the reflectance head-on.
vec3 fresnel_schlick(float cosine, vec3 f0) {
    float x = clamp(1.0 - cosine, 0.0, 1.0);
    return f0 + (1.0 - f0) * (x * x * x * x * x);
}

// Snell's law: the cosine of the angle of refraction, or 0 under total internal reflection.
float refracted_cosine(float cosine, float eta) {
    return sqrt(max(eta * eta - 1.0 + cosine * cosine, 0.0)) / eta;
}
