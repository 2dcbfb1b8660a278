#version 430 core
// A histogram of an image's brightness, from which an engine would choose its exposure.

#define BINS 16

layout(local_size_x = 4, local_size_y = 4) in;  // one invocation for each bin

layout(rgba32f) readonly uniform image2D picture;
layout(std430, binding = 0) buffer Histogram { uint counts[BINS]; };

shared uint group_counts[BINS];

void main() {
    group_counts[gl_LocalInvocationIndex] = 0u;
    barrier();
    ivec2 pixel = ivec2(gl_GlobalInvocationID);
    if (all(lessThan(pixel, imageSize(picture)))) {
        float luminance = dot(imageLoad(picture, pixel).rgb, vec3(0.2126, 0.7152, 0.0722));
        int stops = int(log2(max(luminance, 1.0)));
        atomicAdd(group_counts[min(stops, BINS - 1)], 1u);
    }
    barrier();
    atomicAdd(counts[gl_LocalInvocationIndex], group_counts[gl_LocalInvocationIndex]);
}
