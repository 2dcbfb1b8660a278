"""Tracing a call: every assignment, with its source location and its value."""

import numpy as np
import pytest

from viewer import ViewerError, ViewerWarning, glsl_function
from viewer.shadertest import trace as tracing


def listed(trace):
    return [(step.name, np.asarray(step.value).tolist()) for step in trace]


def test_steps_go_through_loops_calls_and_includes(tmp_path):
    (tmp_path / "half.glsl").write_text("\nfloat half_of(float x) {\n    return x / 2.0;\n}")
    (tmp_path / "top.glsl").write_text(
        '#include "half.glsl"\n'
        "float f(float x) {\n"
        "    float unset, sum = 0.0;\n"
        "    for (int i = 0; i < 2; i++)\n"
        "        sum += half_of(x);\n"
        "    return sum;\n"
        "}"
    )
    trace = glsl_function(tmp_path / "top.glsl", "f").trace(3)
    top, half = str(tmp_path / "top.glsl"), str(tmp_path / "half.glsl")
    assert [(step.file, step.line, step.name, step.value) for step in trace] == [
        (top, 3, "sum", 0),
        (top, 4, "i", 0),
        (half, 3, "return", 1.5),
        (top, 5, "sum", 1.5),
        (top, 4, "i", 1),
        (half, 3, "return", 1.5),
        (top, 5, "sum", 3),
        (top, 4, "i", 2),
        (top, 6, "return", 3),
    ]
    assert (trace.total, trace.first_non_finite) == (9, None)


@pytest.mark.parametrize(
    ("body", "steps"),
    [
        ("ivec2 v; v.y = 2; v.yx += 1; v[0]--;", [("v.y", 2), ("v.yx", [3, 1]), ("v[0]", 0)]),
        ("int a[2], i = 0; a[i++] = 7;", [("i", 0), ("i", 1), ("a[i++]", 7)]),
        ("int a, b; a = b = 3;", [("b", 3), ("a", 3)]),
        ("uint u; uvec2 v = uvec2(++u, u++);", [("u", 1), ("u", 2), ("v", [1, 1])]),
        ("int a; bool b = false && (a = 1) > 0; b ? a = 2 : (a = 3);", [("b", False), ("a", 3)]),
        (
            "mat2x3 m; m[1] = vec3(1); m[0][2] = 5.0; m *= 2.0;",
            [("m[1]", [1] * 3), ("m[0][2]", 5), ("m", [[0, 2], [0, 2], [10, 2]])],
        ),
        (
            "const int N = 2; int a[N + 1] = int[](1, 2, 3), b[] = a;",
            [("N", 2), ("a", [1, 2, 3]), ("b", [1, 2, 3])],
        ),
        ("struct S { int a; }; S s[1]; s[0] = S(4); s[0].a++;", [("s[0]", {"a": 4}), ("s[0].a", 5)]),
        (
            "int i; do { if (i++ == 0) continue; } while ((i += 2) < 4);",
            [("i", 1), ("i", 3), ("i", 4), ("i", 6)],
        ),
        ("int i; switch (i) { case 0: i = 1; case 5: i = 2; break; default: i = 3; }", [("i", 1), ("i", 2)]),
        ("int i; if (i == 1) i = 5; else if (++i == 1) i = 6;", [("i", 1), ("i", 6)]),
    ],
)
def test_every_kind_of_assignment(body, steps):
    trace = glsl_function(f"int f() {{ {body} return 9; }}", "f").trace()
    assert listed(trace) == [*steps, ("return", 9)]


def test_returning_a_postfix_gives_the_old_value():
    f = glsl_function("int count = 4; int f() { return count++; }", "f")
    assert listed(f.trace(uniforms={"count": 6})) == [("count", 7), ("return", 6)]


@pytest.mark.parametrize(("x", "name", "word"), [(-1, "root", "NaN"), (0, "v", "infinity")])
def test_the_table_marks_the_first_value_that_is_not_finite(x, name, word):
    source = """vec2 f(float x) {
        int bits = -1;
        float root = sqrt(x);
        vec2 v = vec2(1, 1.0 / root);
        return v;
    }"""
    trace = glsl_function(source, "f").trace(x)
    assert trace.first_non_finite.name == name
    (marked,) = (line.split() for line in str(trace).splitlines() if "<--" in line)
    assert (marked[1:3], marked[-1]) == ([f"<source>:{trace.first_non_finite.line}", name], word)
    assert len(str(trace).splitlines()) == 1 + len(trace)


def test_a_division_by_a_constant_zero_is_shown():
    source = "float f(float x) { const float one = 2.0 / 2.0; float zero = 0.0; x /= zero; return x / one; }"
    assert listed(glsl_function(source, "f").trace(1))[2:] == [("x", np.inf), ("return", np.inf)]


@pytest.mark.heavy
def test_a_long_trace_is_cut_and_still_finds_the_fault():
    f = glsl_function(
        "float f(int n) { float x; for (int i = 0; i < n; i++) x = 1.0 / float(7000 - i); return x; }", "f"
    )
    assert len(f.trace(4999)) == tracing.MAX_STEPS
    with pytest.warns(ViewerWarning, match="cut after 10,000 of 16,002 steps"):
        trace = f.trace(8000)
    assert (len(trace), trace[-2].value, trace.first_non_finite.number) == (10_000, 4999, 14_002)
    assert str(trace).endswith("first infinity\nThe trace is cut after 10,000 of 16,002 steps.")


def test_large_values_cut_it_sooner(monkeypatch):
    monkeypatch.setattr(tracing, "MAX_SCALARS", 40)
    f = glsl_function("mat4 f(mat4 m) { m *= m; m *= m; m *= m; return m; }", "f")
    with pytest.warns(ViewerWarning, match="cut after 2 of 4"):
        assert f.trace(2 * np.eye(4))[-1].value[0, 0] == 16


def test_main_is_traced_up_to_its_discard():
    main = glsl_function(
        "in float a; out float b; void main() { b = a; if (a < 0.0) discard; b = 9.0; }", "main"
    )
    assert listed(main.trace(a=1)) == [("b", 1), ("b", 9)]
    assert listed(trace := main.trace(a=-1)) == [("b", -1)]
    assert str(trace).endswith("reached discard.")


def test_samplers_overloads_and_no_steps():
    source = "float f(sampler2D t) { return texture(t, vec2(0)).r; } void f(int i, inout int k) {}"
    assert listed(glsl_function(source, "f").trace([[3.0]])) == [("return", 3)]
    assert glsl_function(source, "f").trace(1, 2) == []


def test_a_trace_is_of_one_call():
    with pytest.raises(ViewerError, match=r"one call, and these arguments have leading axes \(2,\)"):
        glsl_function("float f(float x) { return x; }", "f").trace([1, 2])
