// Composites a transparent image over a chequerboard, as an image editor shows it.

uniform sampler2D u_image;
uniform bool u_is_premultiplied;
uniform float u_square_size;  // the side of a square, in pixels

out vec4 f_color;

void main() {
    vec4 color = texelFetch(u_image, ivec2(gl_FragCoord.xy), 0);
    vec2 cell = floor(gl_FragCoord.xy / u_square_size);
    float grey = mod(cell.x + cell.y, 2.0) == 0.0 ? 0.2 : 0.28;
    f_color = vec4(color.rgb * (u_is_premultiplied ? 1.0 : color.a) + grey * (1.0 - color.a), 1.0);
}
