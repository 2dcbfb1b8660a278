"""The example of docs/porting.md, before and after, in real windows."""

import ast
import re
from ctypes.util import find_library

import numpy as np
import pytest

from tests.app.desktop import PROJECT, Window

EXAMPLE = PROJECT / "examples/porting"


def test_the_port_only_puts_gl_before_each_name():
    def drawing(name):
        """Return the source of an example's first two functions, which do the drawing."""
        functions = [node for node in ast.parse((EXAMPLE / name).read_text()).body if hasattr(node, "args")]
        return [ast.unparse(function.body) for function in functions[:2]]

    assert [re.sub(r"\bgl\.", "", source) for source in drawing("after.py")] == drawing("before.py")


@pytest.fixture
def shown(new_display, tmp_path, monkeypatch):
    """Return a function that runs an example, in place of any earlier one, and returns its window.

    The display is new: GLUT crashes on one where a window manager has left a property for a dead window.
    """
    if not find_library("glut"):
        pytest.skip("GLUT is not installed; it is in freeglut3-dev")
    monkeypatch.delenv("PYOPENGL_PLATFORM", raising=False)
    windows = []

    def show(name):
        for window in windows:
            window.kill()
        windows.append(window := Window(new_display, tmp_path, EXAMPLE / name))
        window.find().locate()
        return window

    yield show
    windows[-1].kill()


def differing_fraction(first, second):
    return (np.abs(first.astype(int) - second).max(axis=2) > 2).mean()


def test_both_windows_show_the_same_and_a_key_gives_phong_shading(shown):
    before = shown("before.py").until(lambda screen: np.ptp(screen) > 200, "the old picture")
    window = shown("after.py")
    window.until(lambda screen: differing_fraction(screen, before) < 0.001, "the same picture")
    window.manage("focus")
    window.keys("p")
    phong = window.until(lambda screen: differing_fraction(screen, before) > 0.1, "Phong shading")
    window.keys("m")
    window.until(lambda screen: differing_fraction(screen, phong) > 0.1, "another model")
    assert "Traceback" not in window.errors
