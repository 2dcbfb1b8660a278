"""Strict mode: each kind of undefined behaviour is found at its line, and defined code passes unchanged."""

import pickle

import numpy as np
import pytest

from viewer import (
    ShaderError,
    UndefinedBehaviorError,
    ViewerError,
    ViewerWarning,
    glsl_function,
    glsl_picture,
)

INT_MIN, NAN = -(2**31), float("nan")


def fault_of(function, *args, **named):
    with pytest.raises(UndefinedBehaviorError) as caught:
        function(*args, **named)
    return caught.value


def check_cases(source, operation, defined, undefined, **options):
    """Assert that `f` gives the plain values for the defined inputs, and stops on line 2 for the others."""
    strict, plain = (glsl_function(source, "f", strict=flag, **options) for flag in (True, False))
    np.testing.assert_array_equal(strict(defined), plain(defined))
    for value in undefined:
        fault = fault_of(strict, [*defined, value])
        assert (fault.operation, fault.line) == (operation, 2)
        assert f"at index [{len(defined)}]" in str(fault)


@pytest.mark.parametrize(
    ("expression", "operation", "defined", "undefined"),
    [
        ("pow(x, 2.0)", "pow", [0, 3], [-1e-30]),
        ("pow(0.0, x)", "pow", [1e-3], [0, -1]),
        ("pow(vec3(1, 2, x), vec3(2)).x", "pow", [0], [-1]),
        ("sqrt(x)", "sqrt", [0, -0.0, 4, NAN], [-1e-30]),
        ("inversesqrt(x)", "inversesqrt", [1e-30], [0, -1]),
        ("log(x)", "log", [1e-30], [0, -1]),
        ("log2(vec2(x, 1)).y", "log2", [1], [0]),
        ("asin(x)", "asin", [-1, 1], [1.0000001, -1.0000001]),
        ("acos(x)", "acos", [-1, 1], [1.0000001]),
        ("atan(x, 0.0) + atan(x)", "atan", [-1, 1], [0]),
        ("atan(vec2(0, 1), vec2(x, 0)).x", "atan", [1], [0]),
        ("acosh(x)", "acosh", [1], [0.999]),
        ("atanh(x)", "atanh", [0.999], [1, -1]),
        ("clamp(vec2(0), x, 1.0).x", "clamp", [0, 1], [1.5, NAN]),
        ("clamp(0, int(x), 1)", "clamp", [1], [2]),
        ("smoothstep(x, 1, vec4(0.5)).w", "smoothstep", [0.999], [1, 2]),
        ("normalize(vec3(0, x, 0)).y", "normalize", [1e-10, -1], [0]),
        ("mod(vec2(1), x).x", "mod", [-2, 2], [0]),
        ("max(x, 0.0)", "max", [np.inf], [NAN]),
        ("min(vec2(0), x).x", "min", [-np.inf], [NAN]),
        ("inverse(mat2(1, 2, 2, x))[0][0]", "inverse", [3], [4]),
        ("uint(x)", "uint", [0, 4e9], [-0.5, 5e9, NAN]),
        ("ivec3(1, vec3(0, x, 1e20)).z", "ivec3", [INT_MIN, 2e9], [2.0**31, NAN]),
        ("float[](1.0, 2.0)[int(x)]", "index", [0, 1], [2, -1]),
    ],
)
def test_the_domains_of_built_ins(expression, operation, defined, undefined):
    check_cases(f"float f(float x) {{\n return float({expression}); }}", operation, defined, undefined)


@pytest.mark.opengl43
@pytest.mark.parametrize(
    ("expression", "operation", "defined", "undefined"),
    [
        ("bitfieldExtract(7, i, 4)", "bitfieldExtract", [0, 28], [-1, 29]),
        ("bitfieldInsert(uvec2(0), uvec2(1), 2, i).x", "bitfieldInsert", [0, 30], [-1, 31]),
        ("ldexp(4.0, i)", "ldexp", [-3, 125], [126, 129]),
        ("frexp(intBitsToFloat(i), e) + float(e)", "frexp", [0x3F800000], [0x7F800000]),
        ("grid[1][i]", "index", [2], [3]),
        ("grid[i][2]", "index", [1], [2]),
    ],
)
def test_the_domains_of_glsl_4(expression, operation, defined, undefined):
    declarations = "int e; const int grid[2][3] = {{1, 2, 3}, {4, 5, 6}};"
    source = f"#version 430\nfloat f(int i) {{ {declarations} return float({expression}); }}"
    check_cases(source, operation, defined, undefined)


@pytest.mark.parametrize(
    ("body", "operation", "defined", "undefined"),
    [
        ("return 7 / i;", "/", [1, -1], [0]),
        ("return (i / -1);", "/", [INT_MIN + 1], [INT_MIN]),
        ("return int((uvec2(7u) / uvec2(1, i)).x);", "/", [1, -1], [0]),
        ("return i % 3;", "%", [0, 7], [-1]),
        ("return 7 % i;", "%", [1], [0, -2]),
        ("return int(0xFFFFFFFFu % uint(i));", "%", [-1], [0]),
        ("return 1 << i;", "<<", [0, 31], [32, -1]),
        ("return int((uvec2(8u) >> i).y);", ">>", [31], [32]),
        ("int a[2] = int[](8, 9), k = 0; a[k++] /= i; return 10 * a[0] + k;", "/", [2], [0]),
        ("ivec2 v = ivec2(1); v.yx <<= ivec2(i, 0); return v.y;", "<<", [4], [40]),
        ("return int(vec3(1, 2, 3)[i]);", "index", [0, 2], [3, -1, INT_MIN]),
        ("mat2x4 m = mat2x4(1); return int(m[i].x);", "index", [1], [2]),
        ("mat2x4 m = mat2x4(1); m[0][i] = 2.0; return 0;", "index", [3], [4]),
        ("return table[uint(i)];", "index", [2], [3, -1]),
        ("return int(lights[i].weights[0]);", "index", [1], [2]),
        ("return int(lights[0].weights[i]);", "index", [3], [4]),
        ("return int(first().weights[i]);", "index", [3], [4]),
        ("return int(texelFetch(image, ivec2(i, 1), 0).r);", "texelFetch", [0, 2], [3, -1]),
    ],
)
def test_integers_and_indices(body, operation, defined, undefined):
    declarations = (
        "const int table[] = int[](4, 5, 6), N = 2; struct Light { float weights[2 * N]; }; "
        "uniform Light lights[N]; Light first() { return lights[0]; } uniform sampler2D image;"
    )
    source = f"{declarations}\nint f(int i) {{ {body} }}"
    check_cases(source, operation, defined, undefined, uniforms={"image": np.ones((2, 3))})


HELPERS = (
    "struct Hit { float t; vec2 uv; }; float total; "
    "bool find(bool b, out float t) { if (!b) return false; t = 2.0; return true; } "
    "void fill(bool b, out Hit hit) { hit.t = 1.0; if (b) hit.uv = vec2(3); } "
    "void set(bool b, inout float x) { if (b) x = 1.0; } "
    "float first(float a[3]) { return a[0]; }"
)


@pytest.mark.parametrize(
    "body",
    [
        "float x; if (b) x = 1.0; return x;",
        "float x; if (b) x = 1.0; x += 1.0; return 1.0;",
        "int i; if (b) i = 1; i++; return 1.0;",
        "bool c; if (b) c = true; return c ? 1.0 : 2.0;",
        "vec3 v; v.xz = vec2(1); if (b) v[1] = 2.0; return length(v);",
        "vec3 v; v.x = 1.0; return b ? v.x : v.xy.y;",
        "mat2 m; m[0] = vec2(1); m[1].y = 1.0; if (b) m[1].x = 0.0; return determinant(m);",
        "float a[3]; int i = 0; a[i++] = 1.0; a[i++] = 2.0; return a[b ? --i : i] + float(i);",
        "float a[3]; if (b) a[0] = 1.0; return first(a) + float(a.length());",
        "Hit hits[2]; hits[1] = Hit(1.0, vec2(2)); return hits[int(b)].uv.y;",
        "for (int i = 0; i < 2; i++) { float x; if (b || i == 0) x = 1.0; total = x; } return total;",
        "float t; find(b, t); return t;",
        "float t = 9.0; bool found = find(b, t); return t + float(found);",
        "vec2 v = vec2(0); find(b, v.y); float t; return (find(b, t) ? t : v.x) + v.y;",
        "Hit hit; fill(b, hit); return hit.t + hit.uv.x;",
        "float x; set(b, x); return x;",
        "float whole; if (b) modf(1.5, whole); return whole;",
        "if (b) total = 1.0; return total;",
        "switch (int(b)) { case 1: float x = 1.0; case 0: return x; } return 0.0;",
        "Hit hit; hit.t = 1.0; if (b) hit.uv = vec2(0); return float(hit == Hit(1.0, vec2(0)));",
        "vec4 v; v.x = 1.0; if (b) v.y = 1.0; return vec2(v).x;",
        "mat3 m; if (b) m[0] = m[1] = vec3(1); return mat2(m)[0].x;",
        "float x, y; x = b ? (y = 1.0) : 2.0; return x + y;",
    ],
)
def test_reading_what_was_never_written(body):
    check_cases(f"{HELPERS}\nfloat f(bool b) {{ {body} }}", "read", [True], [False])


def test_a_callee_reads_its_parameters_before_they_are_written():
    source = """void add(inout float sum) { sum += 1.0; }
        void twice(out float x) { x *= 2.0; }
        float f(int which) { float x, y = 1.0; add(y);
            if (which == 1) add(x); if (which == 2) twice(y); return y; }"""
    f = glsl_function(source, "f", strict=True)
    assert (f(0), fault_of(f, 1).line, fault_of(f, 2).line) == (2, 1, 2)
    assert glsl_function(source, "add", strict=True)(1) == (2,)


def test_a_global_that_the_caller_sets_counts_as_written():
    f = glsl_function("float total; float f() { return ++total; }", "f", strict=True)
    assert f(uniforms={"total": 2}) == 3
    assert "total is read before it is written" in str(fault_of(f))


def test_an_out_parameter_that_nobody_reads_may_stay_unwritten():
    assert glsl_function(HELPERS, "find", strict=True)(False) == (False, 0)


def test_leaving_a_function_without_its_value():
    source = "float f(float x) { if (x > 0.0) return 1.0; else if (x < 0.0) return -1.0;\n}"
    check_cases(source, "return", [1, -1], [0])


@pytest.mark.parametrize(
    "source",
    [
        "float f(float x) { return 1.0 / x + (x > 0.0 ? log(x) : 0.0); }",
        "float f(float x) { return x != 0.0 && inversesqrt(x) > 1.0 ? 1.0 : 0.0; }",
        "float pow(float x, int n) { return x * float(n); } float f(float x) { return pow(x - 1.0, 2); }",
        "const int N = 8 / 2; float f(float x) { const int M = N << 1; float a[M / 4]; a[M / 8] = x; "
        "switch (int(x)) { case N % 3: return 2.0; } return a[1]; }",
        "uniform sampler2D t[2]; "
        "float f(float x) { return textureOffset(t[4 / 4], vec2(x), ivec2(2 / 2)).r; }",
        "float f(float x) { float sqrt = 2.0, max = x; return sqrt + max; }",
        "struct S { float a, b; }; S half_of() { S s; s.a = 1.0; return s; } "
        "float f(float x) { return half_of().a; }",
        "float g(out float y); float f(float x) { float y; return g(y) + x; } "
        "float g(out float y) { return y = 1.0; }",
        "int n = 0; int next() { return ++n; } int a = 4 / next(); float f(float x) { return float(a + n); }",
        "float f(float x) { float zero = 0.0; min((x + 1.0) / zero, 1.0); return x; }",
    ],
)
def test_defined_code_passes(source):
    uniforms = {"t": [np.ones((1, 1))] * 2} if "sampler" in source else {}
    check_cases(source, "", [0.0, 0.5], [], uniforms=uniforms)


@pytest.mark.parametrize(
    "source",
    [
        "\nconst vec3 L = normalize(vec3(0)); float f() { return L.x; }",
        "uniform vec3 v;\nvec3 L = normalize(v); float f() { return L.x; }",
        "float f() {\nconst float x = normalize(0.0); return x; }",
    ],
)
def test_initialisers_are_checked(source):
    fault = fault_of(glsl_function(source, "f", strict=True))
    assert (fault.operation, fault.line) == ("normalize", 2)


def test_an_initialiser_reads_a_global_that_was_never_written():
    fault = fault_of(glsl_function("float a;\nfloat b = a; float f() { return b; }", "f", strict=True))
    assert (fault.operation, fault.line) == ("read", 2)


def test_the_error_says_everything(tmp_path):
    (tmp_path / "root.glsl").write_text(
        "\nvec2 root(vec2 x) {\n    return 2.0 *\n        pow(x, vec2(0.5));\n}"
    )
    (tmp_path / "top.glsl").write_text(
        '#include "root.glsl"\nstruct S { int n; };\n'
        "vec2 f(S s, inout float x) { x -= 1.0; return root(vec2(s.n, x)); }"
    )
    fault = fault_of(glsl_function(tmp_path / "top.glsl", "f", strict=True), {"n": 4}, [[1, 2], [0.75, 0]])
    assert str(fault) == (
        f"{tmp_path / 'root.glsl'}:4: pow((4.0, -0.25), (0.5, 0.5)) is undefined: "
        "x must not be negative, and x = 0 needs y > 0\n"
        "    pow(x, vec2(0.5));\n"
        "in the call of f at index [1, 0], with s = {n: 4}, x = 0.75"
    )
    fault = pickle.loads(pickle.dumps(fault))
    assert (fault.file, fault.line, fault.operation) == (str(tmp_path / "root.glsl"), 4, "pow")
    assert [argument.tolist() for argument in fault.arguments] == [[4, -0.25], [0.5, 0.5]]
    assert fault.inputs == {"s": {"n": 4}, "x": 0.75}


def test_the_first_fault_is_reported_even_if_it_makes_a_loop_endless():
    source = "float f(float x) { x = log(x);\n x = sqrt(x); while (!(x > 0.0)) x *= 2.0; return x; }"
    f = glsl_function(source, "f", strict=True)
    assert (fault_of(f, -1).operation, fault_of(f, 0.5).operation) == ("log", "sqrt")
    with pytest.raises(ViewerError, match="looped longer"):
        f(1)


def test_nothing_after_a_discard_counts():
    source = "in float x; out vec4 c; void main() { if (x < 0.0) discard; c = vec4(sqrt(x) + log(1.0 - x)); }"
    main = glsl_function(source, "main", strict=True)
    assert main(x=[-1, 0])["discarded"].tolist() == [True, False]
    assert fault_of(main, x=1).inputs == {"x": 1}
    assert not glsl_picture(source, (2, 2), inputs={"x": -1}, strict=True).any()


def test_a_picture_gives_its_pixel_and_inputs():
    source = """in vec2 uv; in float edge; out vec4 color;
        void main() { color = vec4(dFdx(uv.x), sqrt(edge - uv.x + uv.y), 0, 1); }"""
    assert (
        glsl_picture(source, (4, 4), inputs={"edge": 1}, strict=True)
        == glsl_picture(source, (4, 4), inputs={"edge": 1})
    ).all()
    fault = fault_of(glsl_picture, source, (4, 4), inputs={"edge": 0.375}, strict=True)
    assert "at row 2, column 3, whose centre is (3.5, 1.5), with uv = (0.875, 0.375), edge = 0.375" in str(
        fault
    )
    assert (fault.line, fault.arguments) == (2, (-0.125,))


@pytest.mark.parametrize(
    "source",
    [
        "void mainImage(out vec4 color, vec2 p) { color += 1.0; }",
        "out vec4 color; void main() { color.r *= 2.0; }",
    ],
)
def test_a_colour_that_is_read_before_it_is_written(source):
    assert fault_of(glsl_picture, source, (2, 2), strict=True).operation == "read"


def test_the_environment_sets_the_default(monkeypatch):
    source = "float f(float x) { return sqrt(x) < 0.0 ? 1.0 : 2.0; }"
    monkeypatch.setenv("SHADEVIEW_STRICT", "1")
    assert fault_of(glsl_function(source, "f"), -1).operation == "sqrt"
    assert glsl_function(source, "f", strict=False)(-1) in (1, 2)


@pytest.mark.parametrize(
    ("body", "omitted"),
    [
        ("while (bool going = x > 1.0) x -= 1.0; return x;", "the function that starts here"),
        ("struct S { float a; } s; s.a = x; return s.a;", "whether s is written"),
    ],
)
def test_what_cannot_be_checked_is_named(body, omitted):
    with pytest.warns(ViewerWarning, match=f"<source>:2: shadeview cannot check {omitted}"):
        assert glsl_function(f"\nfloat f(float x) {{ {body} }}", "f", strict=True)(0.5) == 0.5


def test_a_compile_error_is_the_plain_one():
    with pytest.raises(ShaderError, match=r"<source>:2: .*missing"):
        glsl_picture("void main() {\n gl_FragColor = missing; }", (2, 2), strict=True)
