// Lafortune et al. 1997: diffuse / pi plus up to 8 lobes (Cx lx vx + Cy ly vy + Cz lz vz)^n.
// Cx = Cy < 0 scatters forward and > 0 back to the light. Nothing bounds the energy.
//: conserving = false
//: parameters = { diffuse = 0.5, lobes = [[-1.01, -1.01, 0.98, 40]] }

#include "math.glsl"
#include "lighting/material.glsl"

uniform vec4 lobes[8];        // Cx, Cy, Cz and n of each lobe, for the channels that have none of their own.
uniform vec4 red_lobes[8];    // The red channel's own lobes.
uniform vec4 green_lobes[8];  // The green channel's own lobes.
uniform vec4 blue_lobes[8];   // The blue channel's own lobes.
uniform int lobes_count;
uniform int red_lobes_count;
uniform int green_lobes_count;
uniform int blue_lobes_count;

float cosine_lobe(vec4 lobe, vec3 products) {
    float base = dot(lobe.xyz, products);
    return base > 0.0 ? pow(base, lobe.w) : 0.0;
}

Reflection brdf(Material material, vec3 l, vec3 v) {
    ivec3 own = ivec3(red_lobes_count, green_lobes_count, blue_lobes_count);
    int count = max(max(own.r, own.g), max(own.b, lobes_count));
    vec3 sum = vec3(0.0);
    for (int i = 0; i < count; i++) {  // rows past the end of a list are zero, and add nothing
        sum.r += cosine_lobe(own.r > 0 ? red_lobes[i] : lobes[i], l * v);
        sum.g += cosine_lobe(own.g > 0 ? green_lobes[i] : lobes[i], l * v);
        sum.b += cosine_lobe(own.b > 0 ? blue_lobes[i] : lobes[i], l * v);
    }
    return Reflection(material.diffuse.rgb / PI, sum);
}
