"""glsl_function: only what is reached must compile, and the source keeps its own version."""

import re

import pytest

from viewer import ShaderError, ViewerError, ViewerWarning, glsl_function, glsl_picture


@pytest.mark.parametrize(
    "unreached",
    [
        "vec2 g(vec2 v) { return v * engine_scale; }",
        "float g(float a, float b) { return engine(a, b); }",
        "float g(EngineRay ray) { return ray.t; }",
        "float max(EngineRay a, EngineRay b) { return a.t; }",
        "const float WIDE = ENGINE_WIDTH, tail = WIDE;",
        "ENGINE_PRECISION float h(float x) { return x; }",
        "ENGINE_UNIFORM(float, gain);",
        "float h() { unroll for (;;) engine_step }",
        "layout(std430) readonly buffer Particles { vec4 at[]; }; shared float tile[64];",
        "float y = engine_y; struct x { EngineRay ray; };",
    ],
)
def test_what_is_not_reached_need_not_compile(unreached):
    source = f"""const float one = 1.0, other = engine_value;
        float g(float x) {{ return max(x, one); }}
        {unreached}
        float f(float x) {{ float y = g(x * 2.0); return y; }}"""
    assert glsl_function(source, "f")(2) == 4


def test_pruning_never_changes_the_drivers_choice_of_overload():
    source = """
        int g(float x) { return 1; }
        int early() { return g(1); }
        int g(int x) { return 2; }
        int g(vec2 x) { return 3; }
        int g(mat2x2 x) { return 4; }
        int g(float x[2]) { return 5; }
        ivec3 f(vec2 v, out ivec3 more) {
            more = ivec3(g(mat2(1) * 2.0), g(float[](1.0, 2.0)), g(v[0]));
            return ivec3(early(), g(int(v.x)), g(mat2(1) * ivec2(v)));
        }"""
    assert [output.tolist() for output in glsl_function(source, "f")((1, 1))] == [[1, 2, 3], [4, 5, 1]]


def test_an_overload_that_does_not_compile_fails_only_when_it_is_called():
    f = glsl_function("vec2 f(vec2 v) { return v * engine; } float f(float x) { return x; }", "f")
    assert f(3.0) == 3
    with pytest.raises(ShaderError, match="engine"):
        f((1.0, 2.0))


@pytest.mark.parametrize(
    ("source", "name", "defines"),
    [
        ("float f() { return engineTime; }", "engineTime", {"engineTime": 2.0}),
        ("#define T engineTime\nfloat f() { return T; }", "engineTime", {"engineTime": 2.0}),
        ("float f() { return twice(1.0); }", "twice", {"twice(x)": "(2.0 * x)"}),
        ("float f() { real x = 2.0; return x; }", "real", {"real": "float"}),
        ("real f() { return 2.0; }", "real", {"real": "float"}),
        ("HIGHP float f() { return 2.0; }", "HIGHP", {"HIGHP": ""}),
    ],
)
def test_a_missing_name_is_supplied_as_its_error_says(source, name, defines):
    with pytest.raises(ShaderError, match=f"if an engine supplies {name}, give it in defines"):
        glsl_function(source, "f")
    assert glsl_function(source, "f", defines=defines)() == 2


def test_a_function_that_a_condition_leaves_out():
    with pytest.raises(ViewerError, match="branch of #if that the defines leave out"):
        glsl_function("#ifdef VERTEX\nvoid main() {}\n#endif", "main")


def test_a_built_in_that_is_misused_is_not_called_missing():
    with pytest.raises(ShaderError, match="sin") as caught:
        glsl_function("float f() { return sin(true); }", "f")
    assert "engine" not in str(caught.value)


@pytest.mark.parametrize("written", ['"a/k.glsl"', "<a/k.glsl>", "a/k.glsl", '"a/k.glsl";'])
def test_include_dirs_are_searched_in_order(tmp_path, written):
    for k in (1, 2):
        (tmp_path / f"{k}/a").mkdir(parents=True)
        (tmp_path / f"{k}/a/k.glsl").write_text(f"const int k = {k};")
    source = f"#include {written}\nint f() {{ return k; }}"
    assert glsl_function(source, "f", include_dirs=[tmp_path, tmp_path / "2", str(tmp_path / "1")])() == 2
    with pytest.raises(ViewerError, match=r"include_dirs: .*3 is not a folder"):
        glsl_function(source, "f", include_dirs=[tmp_path / "3"])


@pytest.mark.parametrize(
    ("version", "expected"),
    [
        ("", [330, 0, 1]),
        ("#version 110", [110, 0, 0]),
        ("#version 140", [140, 0, 0]),
        ("#version 150", [150, 0, 1]),
        ("#version 100", [100, 1, 0]),
        ("#version 300 es", [300, 1, 0]),
        ("#version 310 es", [310, 1, 0]),
    ],
)
def test_the_predefined_macros_are_the_sources_own(version, expected):
    flags = "".join(f"#ifdef {name}\n, 1\n#else\n, 0\n#endif\n" for name in ("GL_ES", "GL_core_profile"))
    assert (
        glsl_function(f"{version}\nivec3 f() {{ return ivec3(__VERSION__\n{flags}); }}", "f")().tolist()
        == expected
    )


def test_defines_may_replace_a_predefined_macro():
    assert glsl_function("int f() { return __VERSION__; }", "f", defines={"__VERSION__": 120})() == 120


def test_later_keywords_are_names_wherever_they_stand():
    source = """#version 120
        struct Look { float flat; };
        uniform Look active;
        uniform sampler2D texture;
        float smooth(Look filter, float uint) {
            float centre = texture2D(texture, vec2(0.5)).r, case = filter.flat;
            return active.flat + case + uint + centre;
        }"""
    f = glsl_function(source, "smooth", uniforms={"active": {"flat": 1}, "texture": [[4000]]})
    assert f(filter={"flat": 20}, uint=300) == 4321
    assert [step.name for step in f.trace({"flat": 0}, 0)] == ["centre", "case", "return"]


def test_a_loop_chooses_among_samplers_in_an_old_version(device):
    source = """#version 100
        uniform sampler2D maps[2];
        float f() { float s; for (int i = 0; i < 2; i++) s += texture2D(maps[i], vec2(0)).r; return s; }"""
    if "GL_ARB_gpu_shader5" in device.run(lambda: device.ctx.extensions):
        assert glsl_function(source, "f", uniforms={"maps": [[[1]], [[20]]]})() == 21
    else:
        with pytest.raises(ShaderError, match="constant"):
            glsl_function(source, "f")


def test_a_derivative_warns_only_if_a_call_takes_it():
    f = glsl_function("float f(float x) { return x > 0.0 ? dFdx(x) : x; }", "f")
    assert f(-1) == -1
    with pytest.warns(ViewerWarning, match="no neighbours.*glsl_picture") as caught:
        assert f([-1, 1]).tolist() == [-1, 0]
    assert caught[0].filename == __file__


@pytest.mark.fails_on("zink", "GLSL leaves smoothstep undefined where its edges are equal")
def test_an_edge_of_no_width_is_a_step():
    f = glsl_function("float f(float x) { return smoothstep(0.5 - fwidth(x), 0.5 + fwidth(x), x); }", "f")
    with pytest.warns(ViewerWarning):
        assert f([0.25, 0.75]).tolist() == [0, 1]


def test_mutable_globals_are_set_whole_or_in_part_before_those_that_use_them():
    source = """
        struct State { int a, b; };
        State state = State(1, 20);
        int table[] = int[](300, 0), unset[2];
        int sum = state.a + state.b + table[0] + unset[1];
        int f() { return sum++; }"""
    f = glsl_function(source, "f")
    assert (f(), f()) == (321, 321)
    assert f(uniforms={"state.a": 5}) == 325
    assert f(uniforms={"state": {"b": 0}, "table": [0, 9], "unset": [0, 4000]}) == 4001
    assert f(uniforms={"sum": -1}) == -1


@pytest.mark.parametrize(("key", "message"), [("K", "it is a constant"), ("s[0]; }", "no uniform")])
def test_what_cannot_be_set(key, message):
    with pytest.raises(ViewerError, match=message):
        glsl_function("const int K = 1; int s[1]; int f() { return K + s[0]; }", "f", uniforms={key: 1})


def test_what_is_left_unset_is_zero():
    source = """
        void maybe(bool b, out float x) { if (b) x = 5.0; }
        vec2 f(bool b) { float sum, x; for (float i; i++ < 3.0;) sum += i;
            maybe(b, x); return vec2(sum, x); }"""
    assert glsl_function(source, "f")([False, True]).tolist() == [[6, 0], [6, 5]]


def test_shadertoys_uniforms_are_declared_unless_the_source_does_it():
    source = "uniform int iTime; float f() { return iResolution.y + float(iTime + iFrame); }"
    assert (
        glsl_function(source, "f", uniforms={"iResolution": (0, 300, 1), "iTime": 20, "iFrame": 1})() == 321
    )


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (f"return {'(' * 2000}x{')' * 2000};", "nest too deep"),
        (f"return x{' + x' * 50_000};", "nest too deep"),
        ("float a[2000000000]; return a[int(x)];", "over the limit of 65,536"),
        ("const int N = 1024; float a[N * N]; return a[int(x)];", "over the limit of 65,536"),
        ("return g40(x);", "more code than a driver can hold"),
    ],
    ids=["brackets", "sum", "array", "product", "calls"],
)
def test_code_that_would_overwhelm_the_driver_is_refused(body, message):
    doubling = "".join(f"float g{i + 1}(float x) {{ return g{i}(g{i}(x)); }}" for i in range(40))
    with pytest.raises(ShaderError, match=re.escape(message)):
        glsl_function(f"float g0(float x) {{ return sin(x); }} {doubling} float f(float x) {{ {body} }}", "f")


def test_a_very_long_sum_may_go_to_an_overload():
    source = f"""int g(int x) {{ return x; }} int g(vec2 x) {{ return 0; }}
        varying float v; out int c; void main() {{ int x = int(v); c = g(x{" + x" * 2999}); }}"""
    assert glsl_function(source, "main")(v=1)["c"] == 3000
    assert glsl_picture(source, (1, 1), inputs={"v": 1})[0, 0, 0] == 3000


def test_what_is_too_deep_to_parse_is_left_to_the_driver():
    f = glsl_function(f"float g() {{ return 2.0; }} float f() {{ return {'(' * 900}g(){')' * 900}; }}", "f")
    assert f() == 2
    with pytest.raises(ShaderError, match="cannot be traced"):
        f.trace()


@pytest.mark.parametrize(
    "source",
    [
        "float a = 2.0; float b[] = float[](a, 0.0); float f() { return b[0]; }",
        "int n; int next() { return ++n; } int a = next(); int b = next(); int f() { return b; }",
        "float h(float fwidth, float texture) { return fwidth; } uniform sampler2D s;"
        "float f() { return texture(s, vec2(0), 1.0).a > 0.0 ? 2.0 : fwidth(1.0); }",
        "struct S { float a; }; int g(float x) { return 1; } int g(vec2 x) { return 2; }"
        "int f() { struct S { vec2 a; }; S s; return g(s.a); }",
        "float f() { float a = 2.0, filter[1]; return a; }",
        "struct ray { int t; }; int g(ray ray) { ray = ray; return ray.t; } int f() { return g(ray(2)); }",
        "int f() { const float n = 3; int a[int(n / 2 * 2)] = int[](0, 1, 2); return a[2]; }",
        "int f() { int r; { struct S { int a; }; S s = S(1); }"
        "{ struct S { int b; }; S s = S(2); r = s.b; } return r; }",
    ],
    ids=[
        "unsized",
        "effects",
        "parameters",
        "local struct",
        "keyword",
        "hidden type",
        "constant",
        "two structs",
    ],
)
@pytest.mark.filterwarnings("ignore:.*given no texture")
def test_order_and_scope_are_those_of_glsl(source):
    f = glsl_function(source, "f")
    assert f() == f.trace()[-1].value == 2


def test_a_declaration_that_starts_with_a_comma_is_not_taken_for_an_expression():
    f = glsl_function("float f() { float, x; x = 2.0; return x; }", "f")
    assert f() == 2
    with pytest.raises(ShaderError, match="cannot be traced"):
        f.trace()
