// Ward 1992: an elliptical Gaussian highlight.
#include "math.glsl"

uniform vec3 diffuse = vec3(0.2, 0.1, 0.05);  // color: The body.
uniform vec2 width = vec2(0.15, 0.3);         // 0.01..1: Along the tangent and the bitangent.
uniform float strength = 0.1;                 // 0..1 (0..0.5)

vec3 brdf(vec3 l, vec3 v) {
    vec3 h = l + v;
    vec2 slope = h.xy / (h.z * width);
    return diffuse / PI + strength * exp(-dot(slope, slope)) / (4.0 * PI * width.x * width.y * sqrt(l.z * v.z));
}
