"""The self-test passes here, covers every model and pass, and fails when the renderer is broken."""

import inspect
import json
import os
import re
import shutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

import viewer
from viewer.errors import warn
from viewer.files import bundled_path
from viewer.rendering.frame import draw_frame
from viewer.selftest import run_checks
from viewer.selftest.comparison import ARITHMETIC, PIXEL, NotRun, compare, compare_exactly
from viewer.selftest.runner import CHECKS, run_check

# For each step of a frame, a check that depends on it.
CHECK_OF_PASS = {
    "background.clear": "background and panes",
    "shadow.draw_maps": "shadow: point light",
    "watchdog.count_loops": "program: endless loop",
    "deferred.integrate": "environment: deferred integral",
    "background.draw": "environment: skybox",
    "ground.draw": "ground: light's shadow",
    "grid.draw": "overlay: grid",
    "opaque.draw": "shading: phong",
    "transparent.draw": "blending",
    "lines.draw": "overlay: wireframe",
    "markers.draw": "overlay: light marker",
    "axes.draw": "overlay: axes",
    "labels.draw": "overlay: labels",
}

# For each check, a fault that it must find: a shader, some of its text, and what replaces that.
FAULTS = {
    "model: cook-torrance": (
        "brdf/distribution.glsl",
        "PI * slope.x * slope.y * cos2",
        "3.1 * slope.x * slope.y * cos2",
    ),
    "model: glass": ("brdf/models/glass.glsl", "(1.0 - F) * tint", "tint"),
    "fog: exp2": ("lighting/fog.glsl", "-square(optical_depth)", "-1.1 * square(optical_depth)"),
    "environment: deferred integral": (
        "deferred/integrate.frag",
        "+ reflected.specular",
        "+ 0.9 * reflected.specular",
    ),
    "prefiltered: lafortune": ("lighting/studio.glsl", "vec3(4.0, 3.8, 3.5)", "vec3(3.6, 3.8, 3.5)"),
    "overlay: labels": ("overlay/label.frag", "u_color * texture", "undeclared * texture"),
}


def run(check):
    return run_check("a check", check)[1:]


@pytest.mark.heavy
def test_every_check_passes_and_says_by_how_much():
    results = list(run_checks())
    assert [result for result in results if not result.passed] == []
    assert [result.name for result in results] == list(CHECKS)
    for result in results:
        assert re.fullmatch(r"exact|off by [\d.]+ of .+|not run: .+", result.detail), result


def test_every_model_and_kind_of_table_has_a_check():
    files = [*bundled_path("shaders/brdf/models").iterdir(), *bundled_path("shaders/brdf/tables").iterdir()]
    assert {f"model: {file.stem}" for file in files} - set(CHECKS) == set()


def test_every_pass_has_a_check():
    assert set(re.findall(r"(\w+\.\w+)\(frame\b", inspect.getsource(draw_frame))) == set(CHECK_OF_PASS)


# Without the deferred pass, a fragment finds no result to fetch and integrates by itself, so FAULTS has that.
@pytest.mark.parametrize("step", [step for step in CHECK_OF_PASS if step != "deferred.integrate"])
def test_leaving_out_a_pass_fails_its_check(step, monkeypatch):
    module, function = step.split(".")
    monkeypatch.setattr(import_module(f"viewer.rendering.passes.{module}"), function, lambda *_: None)
    passed, detail = run(CHECKS[CHECK_OF_PASS[step]])
    assert not passed and "wanted" in detail


def test_broken_shaders_fail_their_own_checks_in_a_package_laid_out_as_the_wheel_is(tmp_path):
    package = shutil.copytree(Path(viewer.__file__).parent, tmp_path / "viewer")
    for folder in ("shaders", "assets"):
        shutil.copytree(bundled_path(folder), package / folder, dirs_exist_ok=True)
    for name, old, new in FAULTS.values():
        shader = package / "shaders" / name
        assert old in shader.read_text()
        shader.write_text(shader.read_text().replace(old, new))
    unrelated = ["model: lambert", "model: mirror", "fog: exp", "environment: integral", "lines"]
    script = """if True:
        import json, sys
        sys.modules["pytest"] = None  # so that importing it fails
        from viewer.selftest.runner import CHECKS, run_check
        print(json.dumps([run_check(name, CHECKS[name]) for name in sys.argv[1:]]))"""
    output = subprocess.check_output(
        [sys.executable, "-c", script, *FAULTS, *unrelated],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(tmp_path)},
    )
    failures = {name: detail for name, passed, detail in json.loads(output) if not passed}
    assert list(failures) == list(FAULTS)
    assert "label.frag:" in failures.pop("overlay: labels")
    assert all("wanted" in detail for detail in failures.values())


def test_the_detail_is_the_worst_error_and_on_failure_its_place():
    def check(value):
        yield compare_exactly("count", 3, 3)
        yield compare("pixel", [[10, 10], [value, 10]], 10, PIXEL)
        yield compare("f", 1.0001, 1, ARITHMETIC)

    assert run(lambda: check(10.4)) == (True, "off by 0.4 of 2 levels")
    assert run(lambda: check(13)) == (False, "off by 3 of 2 levels: pixel[1, 0] is 13, wanted 10")
    assert run(lambda: check(np.nan)) == (False, "off by inf of 2 levels: pixel[1, 0] is nan, wanted 10")


def test_a_check_that_compares_nothing_fails():
    assert not run(lambda: [])[0]
    assert run(lambda: [compare("pixel", [1], [1], PIXEL, np.array([False]))]) == (
        False,
        "pixel: nothing to compare",
    )


@pytest.mark.parametrize(
    ("error", "outcome"),
    [
        (viewer.ViewerError("two\n  lines"), (False, "two lines")),
        (KeyError("x"), (False, "internal error: KeyError: 'x'")),
        (NotRun("the driver has no MSAA"), (True, "not run: the driver has no MSAA")),
    ],
)
def test_an_exception_becomes_the_detail(error, outcome):
    def check():
        raise error

    assert run(check) == outcome


def test_having_no_opengl_is_left_to_the_caller():
    def check():
        raise viewer.NoOpenGLError("no context")

    with pytest.raises(viewer.NoOpenGLError):
        run(check)


def test_a_warning_or_an_opengl_error_fails_that_check_alone(device):
    def check(action, *arguments):
        device.run(action, *arguments)
        yield compare_exactly("count", 3, 3)

    assert run(lambda: check(warn, "no texture")) == (False, "warning: no texture")
    assert run(lambda: check(device.ctx.enable_direct, 0)) == (False, "OpenGL error: GL_INVALID_ENUM")
    assert run(lambda: check(device.ctx.finish)) == (True, "exact")
