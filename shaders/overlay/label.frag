// Lettering, from a picture of its coverage with the top row first.

in vec2 v_ndc;

uniform sampler2D u_coverage;
uniform vec4 u_color;

out vec4 f_color;

void main() {
    f_color = vec4(u_color.rgb, u_color.a * texture(u_coverage, 0.5 + vec2(0.5, -0.5) * v_ndc).r);
}
