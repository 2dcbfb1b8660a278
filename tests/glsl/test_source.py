"""Versions, defines, includes and the line map."""

import numpy as np
import pytest

from viewer import files
from viewer.errors import ShaderError, ViewerError
from viewer.glsl.includes import expand_includes
from viewer.glsl.parser import Parser
from viewer.glsl.preprocessor import preprocess
from viewer.glsl.printer import statement_text
from viewer.glsl.source import Origin, Snippet
from viewer.glsl.tokens import tokenize
from viewer.shadertest.function import glsl_function


def snippets(**texts):
    return {name: Snippet(text, name) for name, text in texts.items()}


def test_the_version_comes_first_and_then_the_defines():
    defines = {"A": True, "B": np.int64(2), "C": 1.0, "D": "vec2(1)", "E": np.False_}
    assert expand_includes("int x;", defines=defines).text.splitlines() == [
        "#version 330 core",
        "#define A true",
        "#define B 2",
        "#define C 1.0",
        "#define D vec2(1)",
        "#define E false",
        "int x;",
    ]
    assert (
        expand_includes("\ufeff// mine\r\n#version 410\r\nint x;").text == "#version 410\n// mine\nint x;\n"
    )


@pytest.mark.parametrize("defines", [{"A B": 1}, {"A": "1\nint x;"}, {"A": float("nan")}, {"A": [1]}])
def test_bad_defines(defines):
    with pytest.raises(ViewerError, match="defines: "):
        expand_includes("", defines=defines)


def test_includes_nest_beside_their_file_and_count_once(tmp_path):
    (tmp_path / "lib").mkdir()
    (tmp_path / "lib/a.glsl").write_text('#version 330\n#pragma once\n#include "b.glsl"\nint a;')
    (tmp_path / "lib/b.glsl").write_text("#include <../lib/a.glsl>\nint b; // π", encoding="utf-16")
    (tmp_path / "top.glsl").write_text('#include "lib/a.glsl"\n#include "lib/b.glsl"\nint top;')
    source = expand_includes(tmp_path / "top.glsl")
    assert source.text == "#version 330 core\nint b; // π\nint a;\nint top;\n"
    assert source.origin(3) == Origin(str(tmp_path / "lib/a.glsl"), 4, "int a;")


def test_the_shader_library_is_found_last(tmp_path):
    (tmp_path / "top.glsl").write_text('#include "math.glsl"')
    assert "PI" in expand_includes(tmp_path / "top.glsl").text
    (tmp_path / "math.glsl").write_text("beside")
    assert expand_includes(tmp_path / "top.glsl").text.endswith("\nbeside\n")
    assert expand_includes(tmp_path / "top.glsl", includes={"math.glsl": Snippet("given")}).text.endswith(
        "\ngiven\n"
    )


def test_comments_hide_includes_from_us_and_from_moderngl(device):
    text = '// #include "a" é\n/*\n#include "b"\n*/\n#include "c" /* one\ntwo */ void main() { x = 1; }'
    assert "x" in device.run(
        device.program, expand_includes(text, includes=snippets(c="out int x;")), varyings=["x"]
    )


@pytest.mark.parametrize("first", [True, False])
def test_a_file_counts_once_whichever_branch_is_live(first):
    source = """
        #if FIRST
        #include "two"
        #else
        #include "one"
        #endif
        #if 0
        #include "missing"
        #endif
        #include "two"
        #include "one"
        int f() { return one + two; }
    """
    includes = snippets(one="const int one = 1;", two='#include "one"\nconst int two = one + one;')
    assert glsl_function(source, "f", defines={"FIRST": first}, includes=includes)() == 3


def test_a_missing_include_in_a_live_branch_is_an_error(device):
    with pytest.raises(ShaderError, match=r'a\.vert:2: cannot find "gone" to include\n +#include "gone"'):
        device.run(device.program, expand_includes(Snippet('#if 1\n#include "gone"\n#endif', "a.vert")))


def test_nesting_has_a_limit():
    def chain(depth):
        includes = {str(n): Snippet(f'#include "{n - 1}"' if n > 1 else "end", str(n)) for n in range(1, 300)}
        return expand_includes(f'#include "{depth}"', includes=includes)

    assert chain(files.MAX_NESTING).text.endswith("end\n")
    with pytest.raises(ShaderError, match="nest more than 256"):
        chain(files.MAX_NESTING + 1)


def test_two_slashes_in_an_included_path_are_no_comment(tmp_path):
    """A UNC path starts so."""
    (tmp_path / "a.glsl").write_text("int a;")
    assert expand_includes(f'#include "{tmp_path.as_posix()}//a.glsl" // "b"').text.endswith("\nint a;\n")


def test_a_users_file_is_read_again_each_time(tmp_path):
    for text in ("int a;", "int b;"):
        (tmp_path / "a.glsl").write_text(text)
        assert text in expand_includes('#include "a.glsl"', include_dirs=[tmp_path]).text


def test_a_switch_that_ends_in_an_empty_statement_is_printed_with_one():
    (switch,) = Parser(tokenize("switch (i) { default: ; }", 1)).parse_statement()
    assert statement_text(switch).split() == ["switch", "(i)", "{", "default:", "break;", "}"]


@pytest.mark.parametrize(("arguments", "wanted"), [("x,,z", ["xz"]), (",,z", ["z"]), ("x,y,z", ["xyz"])])
def test_pasting_an_empty_argument(arguments, wanted):
    unit = preprocess(expand_includes(f"#define JOIN(a, b, c) w a##b##c\nJOIN({arguments})"))
    assert [token.text for token in unit.tokens] == ["w", *wanted]
