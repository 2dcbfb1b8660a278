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
        functions = [each for each in ast.parse((EXAMPLE / name).read_text()).body if hasattr(each, "args")]
        return [ast.unparse(each.body) for each in functions[:2]]

    assert [re.sub(r"\bgl\.", "", each) for each in drawing("after.py")] == drawing("before.py")


@pytest.fixture
def shown(new_display, tmp_path, monkeypatch):
    """GLUT dies on a display where a window manager has been, whose property names a window that is gone."""
    if not find_library("glut"):
        pytest.skip("GLUT is not installed; it is in freeglut3-dev")
    monkeypatch.delenv("PYOPENGL_PLATFORM", raising=False)
    windows = []

    def show(name):
        for window in windows:
            window.end()
        windows.append(window := Window(new_display, tmp_path, EXAMPLE / name))
        window.find().locate()
        return window

    yield show
    windows[-1].end()


def differing(first, second):
    return (np.abs(first.astype(int) - second).max(axis=2) > 2).mean()


def test_both_windows_show_the_same_and_a_key_gives_phong_shading(shown):
    before = shown("before.py").until(lambda screen: np.ptp(screen) > 200, "the old picture")
    window = shown("after.py")
    window.until(lambda screen: differing(screen, before) < 0.001, "the same picture")
    window.manage("focus")
    window.keys("p")
    phong = window.until(lambda screen: differing(screen, before) > 0.1, "Phong shading")
    window.keys("m")
    window.until(lambda screen: differing(screen, phong) > 0.1, "another model")
    assert "Traceback" not in window.errors
