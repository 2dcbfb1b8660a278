"""glsl_function: what real sources hold, and what is said about those with faults."""

from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, strategies as st
from numpy.testing import assert_array_equal

from viewer.errors import ShaderError, ViewerError
from viewer.glsl.constant_expressions import evaluate_condition
from viewer.glsl.includes import expand_includes
from viewer.glsl.parser import Parser
from viewer.glsl.preprocessor import preprocess
from viewer.glsl.tokens import tokenize
from viewer.shadertest.function import glsl_function

DOUBLES = {
    "comments": "// int f(int x) {\n/* } int f() π */ float /* ( */ f\n(\nconst in highp float x // )\n)"
    "{ return 2.0 * x; }",
    "prototypes": "float g(float); float f(float x); float f(float x) { return g(x); }"
    "float g(float x) { return x + x; };",
    "es": "#version 300 es\nprecision mediump float;\nlowp float f(mediump float x) { return 2.0 * x; }",
    "legacy": "#version 120\nattribute vec4 p; varying vec4 c; float f(float x) { return 2.0 * x; }\n"
    "void main() { c = gl_Color; gl_Position = gl_ModelViewProjectionMatrix * p; }",
    "branches": "#define MODE 2\n#if MODE == 1\nint f(int x) {\n#elif defined(MODE) && __VERSION__ >= 330\n"
    "float f(float x) {\n#else\n#error no\n#endif\nreturn x + x; }",
    "macros": "#define real float\n#define MAKE(name, k) \\\n real name(real x) { return k##.0 * x; }\n"
    "#define TWO 2\n#define APPLY(m, k) m(f,\tk)\n#define x x\nAPPLY(MAKE,\n TWO)",
    "clashes": "#define word 1\n#define texel )\nuniform float shadeview_arguments, shadeview_x_result;\n"
    "const float texelFetch = 2.0; float f(float x) { return texelFetch * x; }",
    "fragment shader": """#version 330 core
        layout(origin_upper_left) in vec4 gl_FragCoord;
        in Surface { flat int id; vec2 uv; } surface;
        noperspective in float depth;
        layout(location = 0) out vec4 color;
        uniform sampler2D image;
        void paint() {
            if (!gl_FrontFacing) discard; else color = texture(image, dFdx(surface.uv), 1.0) * gl_FragCoord;
            gl_FragDepth = fwidth(depth);
        }
        float f(float x) { return 2.0 * x; }
        void main() { paint(); }""",
    "vertex shader": """layout(location = 0) in vec4 position;
        out gl_PerVertex { vec4 gl_Position; };
        out Surface { vec2 uv; };
        invariant gl_Position;
        float f(float x) { uv = vec2(x); gl_Position = position; return uv.x + uv.y; }
        void main() { f(1.0); }""",
    "later syntax": "#version 330\n#extension GL_ARB_arrays_of_arrays : enable\n"
    "#extension GL_ARB_shading_language_420pack : enable\n"
    "uniform struct { float k; } unused; uniform float two[1] = {2.0};"
    "float g(float a[2][1]) { return a[1][0]; } float f(float x) { return g(float[2][1](two, two)) * x; }",
    "a look-up's name": "float texture(float a, float b, float c) { return a + b + c; }"
    "float f(float x) { return texture(x, x, 0.0); }",
    "geometry shader": """layout(triangles) in; layout(points, max_vertices = 1) out;
        in vec3 normal[];
        void emit() { EmitVertex(); }
        float f(float x) { return 2.0 * x; }
        void main() { gl_Position = gl_in[0].gl_Position; emit(); }""",
}


@pytest.mark.parametrize("kind", DOUBLES)
def test_a_function_is_found_and_run_in(kind):
    assert_array_equal(glsl_function(DOUBLES[kind], "f")([1.5, -3.0]), [3, -6])


def test_array_lengths_may_be_any_constant_expression():
    source = """
        const ivec2 SIZE = ivec2(1, K);
        float[max(SIZE.x, SIZE.y)] tail(float a[K + 1]) { return float[K](a[1], a[2]); }
    """
    assert_array_equal(glsl_function(source, "tail", defines={"K": 2})([1, 2, 3]), [2, 3])


def test_defines_and_includes():
    source = '#include "k"\nfloat f(void) {\n#if ON\nreturn ON ? k * SCALE : 0.0;\n#endif\nreturn -1.0; }'
    includes = {"k": "const float k = 3.0;"}
    assert glsl_function(source, "f", defines={"ON": True, "SCALE": 0.5}, includes=includes)() == 1.5
    assert glsl_function(source, "f", defines={"ON": False}, includes=includes)() == -1


def test_a_call_that_discards_has_no_result():
    f = glsl_function("float f(float alpha) { if (alpha < 0.5) discard; return alpha; }", "f")
    assert f(0.75) == 0.75
    with pytest.raises(ViewerError, match=r"at index \[1\] reached discard"):
        f([1, 0])
    with pytest.raises(ViewerError, match="the call reached discard"):
        f(0)


def test_a_loop_that_the_driver_cuts_short_is_an_error(cuts_loops):
    odd = glsl_function("int f(int n) { int s = 0; for (int i = 0; i < n; i++) s += i & 1; return s; }", "f")
    assert (odd(np.full(100, 60_000)) == 30_000).all()
    if cuts_loops:
        with pytest.raises(ViewerError, match="looped longer than this driver allows"):
            odd(200_000)
    else:
        assert odd(200_000) == 100_000


@pytest.mark.parametrize(
    "line",
    [
        "float g() { return missing; }",
        "float g() { return sin(1.0; }",
        "float g(flaot x) { return 1.0; }",
        "float g() { return 1.0;",
        "float g() { return 1.0; } }",
        "float g(float x[UNKNOWN]) { return 1.0; }",
        "float g(vec5 x) { return 1.0; }",
        "float h(); float g() { return h(); }",
        "float a = 1.0 float g() { return a; }",
        "struct S { float a; } float g() { return 1.0; }",
        "HIGHP float g() { return 1.0; }",
        "uniform float a b;",
        "in float a,;",
        "precision highp float uniform float a;",
        "/* never closed",
        "#error stop",
        "#if 1 +",
        "#ifdef OPEN",
        "#endif",
        "#bogus",
        "#define ONE 2",
        '#include "nowhere.glsl"',
    ],
)
def test_an_error_names_the_file_and_shows_the_line(tmp_path, line):
    (tmp_path / "inner.glsl").write_text(f"/* one\n two */\n{line}\n")
    (tmp_path / "outer.glsl").write_text(
        '#version 330\n#include "inner.glsl"\nfloat f(float x) { return g(); }'
    )
    with pytest.raises(ShaderError) as caught:
        glsl_function(tmp_path / "outer.glsl", "f", defines={"ONE": 1})
    place, shown = str(caught.value).splitlines()
    assert place.startswith(f"{tmp_path / 'inner.glsl'}:3: ")
    assert shown.strip() == line


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("float fresnel(float x) { return x; }", "no function 'fresnl'; did you mean 'fresnel'"),
        ("float fresnl(float x);", "no function 'fresnl'"),
        ("void fresnl(float x) {}", "returns nothing"),
        ("float fresnl(float x[100000]) { return x[0]; }", "over the limit"),
        ("shaders/fresnel.glsl", "pathlib.Path"),
        (b"float fresnl() { return 1.0; }", "expected GLSL text"),
        ("#define A(x) x x x x x x x x x x x\nA(A(A(A(A(A(A(1)))))))", "macros expand to more than"),
    ],
)
def test_a_function_that_cannot_be_called(source, message):
    with pytest.raises(ViewerError, match=message):
        glsl_function(source, "fresnl")


@pytest.mark.parametrize(
    "declaration", ["uniform B {\n float a;\n vce3 b;\n} b;", "uniform float a =\n1.0 +\nnope;"]
)
def test_an_error_inside_a_declaration_cites_its_own_line(declaration):
    with pytest.raises(ShaderError, match="<source>:3: "):
        glsl_function(declaration + "\nfloat f() { return a + b.a; }", "f")


def test_a_signature_may_have_brackets_in_a_length():
    source = "float f(float a[2]) { return a[1]; } float f(vec2 a) { return a.x; }"
    assert glsl_function(source, "f", signature="float[(2)]")([3, 4]) == 4


@given(st.data())
def test_the_parser_ends_on_any_damaged_source(data):
    tokens = preprocess(expand_includes(data.draw(st.sampled_from(list(DOUBLES.values()))))).tokens
    places = st.integers(0, len(tokens) - 1)
    for _ in range(data.draw(st.integers(1, 4))):
        tokens[data.draw(places)] = tokens[data.draw(places)]
    parser = Parser(tokens)
    with suppress(ValueError):
        assert len(parser.parse_statements(until="")) <= len(tokens) == parser.index


def test_the_lighting_equation_can_be_included_without_naming_a_model():
    view_direction = glsl_function('#include "lighting/equation.glsl"', "view_direction")
    assert view_direction((0, 3, -4)) == pytest.approx([0, -0.6, 0.8])


SIGNS = st.sampled_from(["+", "-", "*", "&", "|", "^", "<", ">=", "==", "!=", "&&", "||"])
EXPRESSIONS = st.recursive(
    st.sampled_from(["0", "1", "7", "010", "0x1F", "(0-7)/2", "(0-7)%4", "1<<3", "!2", "~5"]),
    lambda inner: st.tuples(inner, SIGNS, inner).map(" ".join) | inner.map("({})".format),
    max_leaves=5,
).filter(lambda text: text.count("<<") == 0 or text.endswith("<<3"))


@given(EXPRESSIONS)
def test_conditions_agree_with_the_driver(device, expression):
    value = evaluate_condition(tokenize(expression, 1))
    check = f"#if ({expression}) == {value}\nout int agreed;\n#endif\nvoid main() {{ agreed = 1; }}"
    assert "agreed" in device.run(device.program, expand_includes(check), varyings=["agreed"])
