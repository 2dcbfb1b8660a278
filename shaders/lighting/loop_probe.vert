// Measures how many samples of the reflection integral the driver lets one shader invocation evaluate.
// Mesa's software rasteriser silently ends all of a shader's loops after a fixed number of iterations.
// viewer/rendering/loop_limit.py runs this once, and reads the result by transform feedback.

#include "lighting/mis.glsl"
#include "hooks/uniforms.glsl"

uniform int u_requested_count;

out vec4 v_result;  // x counts the samples completed, and yzw keeps the work from being optimised away

void main() {
    vec3 v = vec3(0.6, 0.0, 0.8);
    LobeSet lobe_set = gather_lobes(u_material, v, u_requested_count);
    Reflection sum = Reflection(vec3(0.0), vec3(0.0));
    float completed = 0.0;
    for (; completed < float(u_requested_count); completed++) {
        vec3 l = unit(vec3(cos(completed), sin(completed), fract(completed * INVERSE_GOLDEN_RATIO)));
        accumulate_sample(sum, u_material, lobe_set, l, v, vec4(1.0), 1.0);
    }
    v_result = vec4(completed, sum.diffuse + sum.specular);
}
