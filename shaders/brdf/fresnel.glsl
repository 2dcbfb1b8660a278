// Fresnel terms. The reflectance F is the fraction of unpolarised light that a smooth interface reflects.
// `cosine` is the cosine of the angle of incidence, and `eta` is the relative index of refraction: the far
// medium's over the incident medium's.

#include "math.glsl"

// Returns the exact reflectance of a dielectric (Fresnel 1823), which is 1 under total internal reflection.
float fresnel_dielectric(float cosine, float eta) {
    float g2 = eta * eta - 1.0 + cosine * cosine;
    if (g2 <= 0.0) {
        return eta == 1.0 ? 0.0 : 1.0;  // equal indices make no interface, even at grazing incidence
    }
    float g = sqrt(g2);
    float s = (g - cosine) / (g + cosine);  // s and p are the amplitudes of the two polarisations
    float p = (eta * eta * cosine - g) / (eta * eta * cosine + g);
    return 0.5 * (s * s + p * p);
}

// Returns the exact reflectance of a conductor (Fresnel 1823) with the complex index eta + ik, per channel.
// With k = 0 it equals fresnel_dielectric.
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

// Returns Schlick's approximation (1994) from f0, the reflectance at normal incidence.
vec3 fresnel_schlick(float cosine, vec3 f0) {
    float x = clamp(1.0 - cosine, 0.0, 1.0);
    return f0 + (1.0 - f0) * (x * x * x * x * x);
}

// Returns the cosine of the angle of refraction by Snell's law, or 0 under total internal reflection.
float refracted_cosine(float cosine, float eta) {
    return sqrt(max(eta * eta - 1.0 + cosine * cosine, 0.0)) / eta;
}
