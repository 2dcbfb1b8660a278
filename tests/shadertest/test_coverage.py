"""Coverage of lines and branches, and its table and LCOV file."""

import threading
from pathlib import Path

import pytest

from viewer import UndefinedBehaviorError, glsl_coverage, glsl_function, glsl_picture

SOURCE = """\
float unused(float x) {
    return x > 0.0 ? x : 0.0;
}
float f(float x) {
    float y;
    if (x < 0.0)
        return -x;
    else {
        y = 0.0;
    }
    for (int i = 0; i < int(x); i++)
        y += 1.0;
#ifdef EXTRA
    y *= 2.0;
#endif
    return y;
}
"""


@pytest.fixture
def file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("a.glsl").write_text(SOURCE)
    return Path("a.glsl")


def test_lines_add_up_over_calls(file):
    f = glsl_function(file, "f")
    with glsl_coverage() as outer:
        assert f(-1) == 1
        assert (outer.executed, outer.missed) == ({"a.glsl": [6, 7]}, {"a.glsl": [2, 9, 11, 12, 16]})
        with glsl_coverage() as inner:
            f([0, 0.5])
    f(3)
    assert (inner.missed, inner.missed_branches) == ({"a.glsl": [2, 7, 12]}, {"a.glsl": [2, 6, 11]})
    assert (outer.missed, outer.missed_branches) == ({"a.glsl": [2, 12]}, {"a.glsl": [2, 11]})


def test_a_function_that_is_only_compiled_is_missed(file):
    with glsl_coverage() as coverage:
        glsl_function(file, "unused")
    assert (coverage.executed, coverage.missed) == ({"a.glsl": []}, {"a.glsl": [2, 6, 7, 9, 11, 12, 16]})


def test_one_file_under_other_names_defines_and_threads(file):
    with glsl_coverage() as coverage:
        glsl_function(file, "f")(-1)
        thread = threading.Thread(target=glsl_function(file.absolute(), "f", defines={"EXTRA": 1}), args=(2,))
        thread.start()
        thread.join()
        glsl_function('#include "a.glsl"\nfloat g() { return unused(1.0); }', "g")()
    assert coverage.executed == {"a.glsl": [2, 6, 7, 9, 11, 12, 14, 16], "<source>": [2]}
    assert coverage.missed_branches == {"a.glsl": [2], "<source>": []}


def test_the_table_and_the_tracefile(file):
    with glsl_coverage() as coverage:
        glsl_function(file, "f")(-1)
        glsl_function(file, "unused")(1)
    assert [line.split() for line in str(coverage).splitlines()[::2]] == [
        ["Name", "Lines", "Miss", "Branch", "BrMiss", "Cover", "Missing"],
        ["a.glsl", "7", "4", "6", "4", "38%", "2?,", "6?,", "9-16"],
        ["TOTAL", "7", "4", "6", "4", "38%"],
    ]
    functions = "FN:1,unused(float) FN:4,f(float) FNDA:1,unused(float) FNDA:1,f(float) FNF:2 FNH:2"
    branches = "BRDA:2,0,0,1 BRDA:2,0,1,0 BRDA:6,0,0,1 BRDA:6,0,1,0 BRDA:11,0,0,- BRDA:11,0,1,- BRF:6 BRH:2"
    lines = "DA:2,1 DA:6,1 DA:7,1 DA:9,0 DA:11,0 DA:12,0 DA:16,0 LF:7 LH:3"
    assert (
        coverage.lcov().splitlines() == f"TN: SF:a.glsl {functions} {branches} {lines} end_of_record".split()
    )


@pytest.mark.parametrize(
    ("body", "inputs", "taken"),
    [
        ("switch (i) { case 1: i++; case 2: return i; } return 0;", [1], "100"),
        ("switch (uint(i)) { default: return 0; case 1u: break; } return 1;", [5], "01"),
        ("do i--; while (i > 0); while (true) return i;", [1], "01"),
        ("while (i-- > 0) continue; return i;", [1], "11"),
        ("return i > 0 ? 1 : i < 0 ? -1 : 0;", [1], "--10"),
        ("const int k = true ? 1 : 2; if (i > 0) i++; if (i > 5) i++; return k;", [1], "1001"),
    ],
)
def test_each_kind_of_branch(body, inputs, taken):
    with glsl_coverage() as coverage:
        glsl_function(f"int f(int i) {{ {body} }}", "f")(inputs)
    assert "".join(line[-1] for line in coverage.lcov().splitlines() if line.startswith("BRDA")) == taken


def test_a_picture_counts_discarded_pixels_up_to_their_discard():
    filler = "    color.g += 1.0;\n" * 150  # more probes than one draw reads back
    source = f"""in vec2 uv; out vec4 color; uniform float edge;
        void main() {{
            color = vec4(0);\n{filler} if (uv.x < edge)
                discard;
            color.r = 1.0;
        }}"""
    for edge, missed in [(0, [155]), (0.5, []), (1, [156])]:
        with glsl_coverage() as coverage:
            glsl_picture(source, (2, 2), uniforms={"edge": edge})
        assert coverage.missed == {"<source>": missed}


def test_undefined_behaviour_ends_the_coverage_only_in_strict_mode():
    source = "float f(float x) {\n x = sqrt(x);\n return x; }"
    with glsl_coverage() as lenient:
        glsl_function(source, "f", strict=False)(-1)
    with glsl_coverage() as strict, pytest.raises(UndefinedBehaviorError):
        glsl_function(source, "f", strict=True)(-1)
    assert (lenient.missed, strict.missed) == ({"<source>": []}, {"<source>": [3]})
