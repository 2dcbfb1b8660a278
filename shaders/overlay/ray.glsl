// Where this pixel's ray meets a plane. All is in eye space.

in vec2 v_ndc;

uniform vec2 u_half_extent;  // of the view, at a depth of 1 or, if it is orthographic, at any
uniform bool u_is_perspective;

struct Hit {
    vec3 position;
    bool is_in_view;  // and not behind the eye
    bool is_front;
};

// `plane` is its normal, and the eye's height above it.
Hit plane_hit(vec4 plane) {
    vec2 across = v_ndc * u_half_extent;
    vec3 origin = vec3(u_is_perspective ? vec2(0.0) : across, 0.0);
    vec3 ray = vec3(u_is_perspective ? across : vec2(0.0), -1.0);
    float depth = -dot(plane, vec4(origin, 1.0)) / dot(plane.xyz, ray);
    return Hit(origin + depth * ray, depth > 0.0 || !u_is_perspective, dot(plane.xyz, ray) < 0.0);
}
