"""Specialising shaders changes their text and never their result."""

import moderngl
import numpy as np
import pytest
from numpy.testing import assert_allclose

from viewer.errors import ShaderError
from viewer.export.simplifier.specializer import specialize
from viewer.glsl.includes import expand_includes
from viewer.glsl.source import without_comments

VERTEX = "void main() { gl_Position = vec4(gl_VertexID == 1 ? 3 : -1, gl_VertexID == 2 ? 3 : -1, 0, 1); }"
MAIN = "\nout vec4 color; void main() { color = vec4(f(gl_FragCoord.x)); }"

# Each tempts one of the rules to go too far.
TRAPS = {
    "precedence": "float f(float x) {"
    " return x - (x - 2.0) / (x * 3.0) - -(-x) + (x > 2.0 ? 1.0 : 2.0) * x; }",
    "inlined precedence": "float g(float a) { return a + 2.0; } float f(float x) { return x * g(x - 3.0); }",
    "int beside float": "float f(float x) { return x + (true ? 3 : 2.0) / 2; }",
    "converted argument": "float g(float a) { return a; } float f(float x) { return g(int(x)) / 2; }",
    "converted local": "float f(float x) { float one = 1; return x + one / 2; }",
    "widening one": "float f(float x) { return length(vec3(1.0) * x) + length(x + vec2(0.0)); }",
    "identity matrix": "float f(float x) {"
    " return (mat2(1.0) + mat2(x) * 1.0)[0][1] + (mat2(x) + 1.0)[0][1]; }",
    "needed effect": "float n = 0.0; float g() { return n += 1.0; } float h(float a, float b) { return b; }"
    "float f(float x) { float unused = g(); h(g(), x); bool b = g() > 0.0 && false; return n + x; }",
    "out parameter": "void g(float a, out float b, inout float c) { b = a; c *= a; }"
    "float f(float x) { float b = 0.0, c = 1.0, spare; g(x, b, c); g(x, spare, c); return b + c; }",
    "modf": "float f(float x) { float whole = 0.0; modf(x, whole); return whole; }",
    "captured name": "float k = 2.0; float g() { return k; } float f(float x) { float k = x;"
    " return k + g(); }",
    "shadowed alias": "float f(float x) { float y = x; { float x = 5.0; y * x; return y + x; } }",
    "clashing block": "float f(float x) { float y = x * 2.0; if (true) { float y = 7.0; x += y; }"
    " return x + y; }",
    "stale alias": "float f(float x) { float y = x; x += 1.0; return x * y; }",
    "changed parameter": "float g(float a) { return a += 1.0; } float f(float x) { return g(x) * x; }",
    "loops": "float f(float x) { float s = 0.0; for (int i = 0, j = 5; i < j; i++, j--) { if (i =="
    " 1) continue;"
    "s += x; } do s *= 2.0; while (s < 9.0); while (true) { if (s > 20.0) break; s++; } return s; }",
    "idle counter": "float f(float x) { for (int i = 0, spare = 3; x < 9.0; i += 2) x *= 3.0; return x; }",
    "switch": "float f(float x) { float y = 1.0; switch (int(x)) { case 0: return 5.0; case 1: y = 2.0;"
    "case 2: y *= 3.0; break; default: y = x; } return y; }",
    "else chain": "float f(float x) { if (x < 1.0) { if (false) return 0.0; } else if (x < 2.0) return 7.0;"
    "else { x *= 2.0; } return x; }",
    "overloads": "float g(int a) { return 1.0; } float g(float a) { return a; } float h(float);"
    "float f(float x) { return g(1) + g(x) + h(x); } float h(float y) { return y * y; }",
    "arrays": "const int N = 2; float[N] g(float a[N]) { return float[N](a[1], a[0]); } float f(float x) {"
    "float[] a = float[](x, 3.0); a[1] += 1.0; return g(a)[0] * a[0] + float(a.length()); }",
    "compared structs": "struct S { float a, b; }; float f(float x) {"
    " return float(S(1.0, x) == S(1.0, 1.5)); }",
    "assigned member": "struct S { float a; vec2 b; }; float f(float x) { S s = S(1.0, vec2(0.0)); s.b.y = x;"
    "return s.a + s.b.y; }",
    "nested structs": "struct A { float v, w; }; struct B { A a[2]; int spare; }; float f(float x) {"
    "B b = B(A[2](A(x, 0.0), A(2.0, x)), 3); b.a[1].w = 4.0; return b.a[0].v * b.a[1].v; }",
    "local struct": "float f(float x) { struct S { float a, b; }; S s = S(x, 2.0); return s.b * s.a; }",
    "discard": "float g(float x) { if (x > 2.0) discard; return x; } float f(float x) { g(x); return 3.0; }",
    "uniform defaults": "uniform float a = 2.0, b; uniform int n = 3; uniform vec2 c[2];"
    "float f(float x) { return a * x + b + float(n) + c[1].y; }",
    "comments": '/* π \\\n * b */\nfloat g(float x) { // #include "a"\n return x * x + x; /* c */ }\n'
    "float f(float x) {\n  /* d */ return g(x) /* e\n */ + g(2.0); }",
}


def drawn(device, vertex, fragment):
    def draw():
        ctx = device.ctx
        target = ctx.framebuffer(ctx.renderbuffer((4, 1), dtype="f4"))
        target.use()
        target.clear(-1)
        ctx.enable_only(moderngl.NOTHING)
        ctx.vertex_array(ctx.program(vertex_shader=vertex, fragment_shader=fragment), []).render(vertices=3)
        return np.frombuffer(target.read(components=1, dtype="f4"), "f4")

    return device.run(draw)


def specialised(code, uniforms=None):
    return specialize(expand_includes(VERTEX), expand_includes(code + MAIN), uniforms or {})


@pytest.mark.parametrize("trap", TRAPS)
def test_the_result_stays_the_same(device, trap):
    pair, original = specialised(TRAPS[trap]), expand_includes(TRAPS[trap] + MAIN)
    want = drawn(device, expand_includes(VERTEX).text, without_comments(original.text))
    assert (want != -1).any()
    assert_allclose(drawn(device, pair.vertex, pair.fragment), want, rtol=1e-6, err_msg=pair.fragment)
    assert pair.fragment.isascii()


def test_what_a_switch_turns_off_is_gone_and_the_rest_keeps_its_comments():
    code = """
        struct Lamp { float power; float flicker; };
        uniform Lamp lamp;
        uniform bool flickers;
        uniform float time;
        float noise(float t) { return fract(sin(t) * 43758.5); }

        // Inverse square.
        float falloff(float x) {
            float area = x * x;  // of the sphere
            return lamp.power / area;
        }

        float f(float x) {
            return falloff(x) * (flickers ? noise(time * lamp.flicker) : 1.0);
        }
    """
    fragment = specialised(code, {"lamp": {"power": 0.1}}).fragment
    assert not any(word in fragment for word in ("flicker", "noise", "time", "1.0"))
    assert "float area = x * x;  // of the sphere\n    return lamp.power / area;" in fragment
    assert "0.1  // power" in fragment
    assert "// Inverse square.\nfloat falloff(" in fragment


def test_code_that_cannot_be_read_is_cited():
    with pytest.raises(ShaderError, match=r"<source>:2: cannot parse this: unexpected ';'\n +return \(x;"):
        specialised("float f(float x) {\n return (x;\n}")
