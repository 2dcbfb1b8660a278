// The vertex shader of full-screen passes: one triangle that covers the viewport, with no vertex buffer.

out vec2 v_ndc;  // -1 to 1 across the viewport

void main() {
    v_ndc = vec2(gl_VertexID == 1 ? 3.0 : -1.0, gl_VertexID == 2 ? 3.0 : -1.0);
    gl_Position = vec4(v_ndc, 0.0, 1.0);
}
