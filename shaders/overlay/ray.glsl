// Intersects this pixel's view ray with a plane, for full-screen passes. Everything is in eye space.

in vec2 v_ndc;

uniform mat3 u_image_plane;  // from (v_ndc, 1) to the pixel's x and y: at a depth of 1, in perspective
uniform bool u_is_perspective;

struct Hit {
    vec3 position;
    bool is_ahead;  // false if the hit is behind a perspective camera's eye
    bool is_front;  // whether the ray hits the side that the plane's normal points to
};

// Returns where the view ray hits a plane, given as its normal in xyz and the eye's height above it in w.
// A ray that is parallel to the plane gives a non-finite position.
Hit plane_hit(vec4 plane) {
    vec2 view_xy = (u_image_plane * vec3(v_ndc, 1.0)).xy;
    vec3 origin = vec3(u_is_perspective ? vec2(0.0) : view_xy, 0.0);
    vec3 direction = vec3(u_is_perspective ? view_xy : vec2(0.0), -1.0);
    float depth = -dot(plane, vec4(origin, 1.0)) / dot(plane.xyz, direction);
    return Hit(
        origin + depth * direction, depth > 0.0 || !u_is_perspective, dot(plane.xyz, direction) < 0.0);
}
