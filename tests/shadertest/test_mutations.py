"""Damaged shaders end in a result or in an error of ours, and only code that the driver refuses is blamed."""

import re
import warnings
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import assume, given, settings, strategies as st

from tests.strict import spool
from viewer import (
    ShaderError,
    UndefinedBehaviorError,
    ViewerError,
    glsl_coverage,
    glsl_function,
    glsl_picture,
)
from viewer.glsl.includes import expand_includes

SHADER = """
#define TWICE(x) ((x) + (x))
struct Ray { vec2 from; float weights[2]; };
uniform Scene { float gain; } scene;
const int N = 2;
int calls = 0;
in vec2 uv;
layout(location = 0) out vec4 color;
float size(float x);
float size(vec2 v) { return length(v); }
void bend(inout Ray ray, out mat2 m) { m = mat2(++calls); ray.from = m * ray.from; }
void main() {
    Ray ray = Ray(uv, float[](1.0, 2.0));
    mat2 m;
    for (int i = 0; i < N; i++) {
        if (uv.x < 0.0) discard; else bend(ray, m);
        switch (i) { case 0: color.x += TWICE(ray.weights[i]); break; default: color.y = m[0].x; }
    }
    do color.z -= calls > 1 ? size(ray.from) : size(scene.gain); while (false);
}
float size(float x) { return abs(x); }
"""
PIECES = re.findall(r"\n|\w+(?:\.\d*)?|\+\+|[-+]=|\S", SHADER.replace("TWICE(x)", "TWICE_OF"))
PIECES = ["TWICE(x)" if piece == "TWICE_OF" else piece for piece in PIECES]
STRAYS = [
    "",
    "#if",
    "#version",
    "/*",
    '"',
    "1e",
    "0x",
    "é",
    "$",
    "flat",
    "[]",
    "gl_Position",
    "(" * 300,
    "main",
]
EDITS = st.tuples(
    st.integers(0, len(PIECES) - 1), st.sampled_from(PIECES) | st.sampled_from(STRAYS), st.booleans()
)
VERTEX = expand_includes("out vec2 uv; void main() { uv = vec2(0); gl_Position = vec4(0); }")


@pytest.fixture(scope="module", autouse=True)
def excuse_damage_that_nvidia_accepts(device, every_program_is_valid_glsl):
    """Its compiler takes some illegal GLSL, such as `flat` on a parameter, which the validator refuses."""
    yield
    if device.renderer.startswith("NVIDIA"):
        spool.validate_new_shaders()  # marks them as seen


def mutated(edits):
    pieces = list(PIECES)
    for place, piece, replaces in edits:
        pieces[place] = piece if replaces else f"{pieces[place]} {piece}"
    return " ".join(pieces)


def is_refused(device, source):
    try:
        device.run(device.program, VERTEX, expand_includes(source))
    except ShaderError:
        return True
    return False


def test_the_whole_shader_works(device):
    assert not is_refused(device, mutated([]))
    assert glsl_function(mutated([]), "main")(uv=(3, 4))["color"].tolist() == [2, 2, -10, 0]


@settings(max_examples=300)
@given(st.lists(EDITS, min_size=1, max_size=2))
def test_a_mutated_shader(device, edits):
    source = mutated(edits)
    try:
        main = glsl_function(source, "main")
    except ShaderError as error:
        assert is_refused(device, source), error
        assert str(error).startswith("<source>")
        assert "shadeview_" not in str(error)
        return
    except ViewerError:
        return
    with warnings.catch_warnings(action="ignore"):
        try:
            outputs, trace = main(uv=(0.5, 0.5)), main.trace(uv=(0.5, 0.5))
            picture = glsl_picture(source, size=(1, 1))
        except ShaderError as error:
            assert "cannot be traced" in str(error) or is_refused(device, source), error
            return
        except ViewerError:  # such as an endless loop, or an input that has another name now
            return
    assert trace.total >= len(trace)
    np.testing.assert_allclose(picture[0, 0], outputs.get("color", picture[0, 0]), rtol=1e-5)


@settings(max_examples=150)
@given(st.lists(EDITS, min_size=1, max_size=2))
def test_whatever_can_be_called_can_be_checked(edits):
    source = mutated(edits)
    assume(not re.search(r"\+\+\s+mat2", source))  # Mesa accepts this, but GLSL does not
    with warnings.catch_warnings(action="ignore"):
        try:
            glsl_function(source, "main")(uv=(0.5, 0.5))
        except ViewerError:
            return
        with glsl_coverage() as coverage, suppress(UndefinedBehaviorError):
            glsl_function(source, "main", strict=True)(uv=(0.5, 0.5))
    assert coverage.executed["<source>"]
