// Draws a text label or a plot: fills the viewport with an image, stored top row first, tinted by u_color.

in vec2 v_ndc;

uniform sampler2D u_image;
uniform vec4 u_color;

out vec4 f_color;

void main() {
    f_color = u_color * texture(u_image, 0.5 + vec2(0.5, -0.5) * v_ndc);
}
