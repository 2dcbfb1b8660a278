"""Inputs that could give a wrong value unnoticed: each gives the right one, a warning or an error."""

import numpy as np
import pytest

from viewer import ShaderError, Table, ViewerError, ViewerWarning, glsl_function, glsl_picture


def branching(condition):
    return f"int f() {{\n{condition}\nreturn 1;\n#else\nreturn 0;\n#endif\n}}"


@pytest.mark.parametrize("condition", ["#ifdef SHADOWS", "#if defined(SHADOWS)", "# if 1 && defined SHADOWS"])
def test_false_stays_defined_with_a_warning_and_none_does_not(condition):
    with pytest.warns(ViewerWarning, match="<source>:2: SHADOWS is False, but still counts as defined"):
        assert glsl_function(branching(condition), "f", defines={"SHADOWS": False})() == 1
    assert glsl_function(branching(condition), "f", defines={"SHADOWS": None})() == 0


@pytest.mark.parametrize(
    "condition",
    [
        "#if SHADOWS",
        "#if defined(SHADOWS) && SHADOWS",
        "#ifndef SHADOWS\n#define SHADOWS 1\n#endif\n#if SHADOWS",
        "#ifdef SHADOWS_TOO",
    ],
)
def test_false_is_no_surprise_where_its_value_is_tested(condition):
    assert glsl_function(branching(condition), "f", defines={"SHADOWS": False})() == 0


@pytest.mark.parametrize(
    ("declarations", "sampler", "name"),
    [
        ("uniform sampler2D t;", "t", "t"),
        ("uniform sampler2D t[2];", "t[1]", "t"),
        ("struct M { sampler2D albedo, unused; }; uniform M m;", "m.albedo", "m.albedo"),
    ],
)
def test_a_forgotten_texture_warns_when_it_is_read(declarations, sampler, name):
    source = f"{declarations}\nvec4 f(bool b) {{ return b ? texture({sampler}, vec2(0)) : vec4(2); }}"
    f = glsl_function(source, "f")
    assert f(False).tolist() == [2] * 4
    with pytest.warns(ViewerWarning, match=f":2: the uniform {name} is given no texture, and reads black$"):
        f([False, True])
    with pytest.warns(ViewerWarning, match=f"the uniform {name} is given no texture"):
        glsl_picture(f"{source} void main() {{ gl_FragColor = f(true); }}", (1, 1))


def test_a_forgotten_texture_warns_in_code_that_cannot_be_instrumented():
    source = "uniform sampler2D t; vec4 f() { while (bool b = false) {} return texture(t, vec2(0)); }"
    with pytest.warns(ViewerWarning, match="<source>: the uniform t is given no texture"):
        glsl_function(source, "f")()


@pytest.mark.opengl43
def test_an_image_outside_a_compute_shader():
    source = "#version 430\nlayout(r32f) uniform image2D a; vec4 f() { return imageLoad(a, ivec2(0)); }"
    with pytest.warns(ViewerWarning, match="a reads 0 and stores nothing, since only glsl_compute"):
        glsl_function(source, "f")()
    with pytest.warns(ViewerWarning, match="a reads 0"):
        glsl_picture(f"{source} void main() {{ gl_FragColor = f(); }}", (1, 1))
    with pytest.raises(ViewerError, match="a: only glsl_compute can bind an image2D"):
        glsl_function(source, "f", uniforms={"a": np.ones((1, 1))})


@pytest.mark.parametrize("wrap", [np.asarray, Table])
def test_uint16_texels(wrap):
    texels = wrap(np.array([[0x3333, 0xFFFF]], np.uint16))
    source = "float f(sampler2D t, int x) { return float(texelFetch(t, ivec2(x, 0), 0).r); }"
    assert glsl_function(source, "f")(texels, [0, 1]) == pytest.approx([0.2, 1])
    assert glsl_function(source.replace("sampler", "usampler"), "f")(texels, 1) == 0xFFFF


@pytest.mark.parametrize(("type", "value"), [("vec3", (1, 2, 3)), ("float", 1), ("mat2", np.eye(2))])
def test_one_element_for_an_array(type, value):
    source = f"const int N = 4; uniform {type} a[N], one[1]; {type} f(int i) {{ return a[i] + one[0]; }}"
    f = glsl_function(source, "f", uniforms={"one": value})
    with pytest.raises(ViewerError, match=rf"a: {type}\[N\] needs a list of elements, not one {type}"):
        f(0, uniforms={"a": value})
    np.testing.assert_array_equal(f([0, 1], uniforms={"a": [value]}), [2 * np.array(value), value])


TEMPLATE = "const float TWO = 2.0;\nT twice(T x) { return TWO * x; }"
USE = "float f() { return twice(1.0) + twice(vec2(3)).y; }"


@pytest.mark.parametrize(
    ("source", "includes"),
    [
        (f'#define T float\n#include "t"\n#undef T\n#define T vec2\n#include "t"\n{USE}', {"t": TEMPLATE}),
        (
            f'#define T float\n#include "t"\n#define T vec2\n#include "t"\n{USE}',
            {"t": f"{TEMPLATE}\n#undef T"},
        ),
        (
            '#define T U\n#define U float\n#include "a"\n#undef U\n#define U vec2\n'
            f'#if 1\n#include "a"\n#endif\n{USE}',
            {"a": '#include "t"', "t": TEMPLATE},
        ),
        (
            f'#include "t"\n#define WIDE\n#include "t"\n{USE}',
            {"t": f"#ifdef WIDE\n#define T vec2\n#else\n#define T float\n#endif\n{TEMPLATE}\n#undef T"},
        ),
        ('float f() { float x = 2.0;\n#include "t"\n#include "t"\nreturn x; }', {"t": "x *= 2.0;"}),
        (
            '#include "g"\nfloat f() {\n#include "t"\n}',
            {"g": "float g() { return 8.0; }", "t": '#include "g"\nreturn g();'},
        ),
    ],
    ids=["undef", "own undef", "nested", "switch", "statements", "no template"],
)
def test_a_template_is_included_each_time(source, includes):
    assert glsl_function(source, "f", includes=includes)() == 8


@pytest.mark.parametrize("guard", ["#pragma once\n{}", "#ifndef GUARD\n#define GUARD\n{}\n#endif", "{}"])
def test_a_file_that_is_no_template_keeps_its_first_form(guard, recwarn):
    source = '#define N 1\n#include "t"\n#undef N\n#define N 2\n#include "t"\n#include "t"'
    assert glsl_function(source, "f", includes={"t": guard.format("int f() { return N; }")})() == 1
    wanted = "t:1: this file is included again with other macros, but f keeps its first form"
    assert [str(warning.message) for warning in recwarn] == [wanted] * (guard == "{}")


def test_all_undeclared_names_are_in_one_error():
    source = "float f(float x) {\n Ray ray; return sin(SCALE * x) + noise(x) + offset + vec2(x).y; }"
    with pytest.raises(ShaderError, match="<source>:2: ") as caught:
        glsl_function(source, "f")
    assert str(caught.value).splitlines()[0].endswith("also undeclared: SCALE, noise, offset")
