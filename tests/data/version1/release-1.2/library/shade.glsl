vec3 shade(vec3 color) { return GAIN * color; }
