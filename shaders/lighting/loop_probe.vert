// How many directions the driver lets a shader evaluate: Mesa's software rasteriser ends all of a shader's loops
// after so many turns, and says nothing. viewer/rendering/loop_limit.py runs this once.

#include "lighting/integral.glsl"
#include "hooks/uniforms.glsl"

uniform int u_wanted;

out vec4 v_result;  // the count, and a sum that keeps the compiler from leaving the work out

void main() {
    vec3 v = vec3(0.6, 0.0, 0.8);
    Lobes all_lobes = lobes_of(u_material, v);
    Reflection sum = Reflection(vec3(0.0), vec3(0.0));
    float done = 0.0;
    for (; done < float(u_wanted); done++) {
        vec3 l = unit(vec3(cos(done), sin(done), fract(done * GOLDEN_RATIO)));
        add_direction(sum, u_material, all_lobes, l, v, vec4(1.0), 1.0);
    }
    v_result = vec4(done, sum.diffuse + sum.specular);
}
