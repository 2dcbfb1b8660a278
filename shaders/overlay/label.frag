// Lettering or a plot, from a picture with the top row first.

in vec2 v_ndc;

uniform sampler2D u_picture;
uniform vec4 u_color;

out vec4 f_color;

void main() {
    f_color = u_color * texture(u_picture, 0.5 + vec2(0.5, -0.5) * v_ndc);
}
