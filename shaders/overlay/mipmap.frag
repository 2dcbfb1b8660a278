// A mipmap level, from the one before. viewer/gpu/mipmaps.py says why.

in vec2 v_uv;

uniform sampler2D u_finer;

out vec4 f_color;

void main() {
    f_color = texture(u_finer, v_uv);
}
