"""Opening folders, and the file dialog; without a window."""

from pathlib import Path

import pytest

import viewer
from tests.app.test_files import SCENE, TRIANGLE
from viewer.app.state.keys import Keyboard
from viewer.scenefile.discovery import find_openable_files


@pytest.fixture
def parts(tmp_path):
    files = dict.fromkeys(("part10.obj", "Part2.OBJ", "bolts/m3.obj", ".git/a.obj", "._part.obj"), TRIANGLE)
    for name, text in (files | {"z.toml": SCENE, "pyproject.toml": "[project]", "notes.txt": ""}).items():
        (tmp_path / "parts" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "parts" / name).write_text(text)
    return tmp_path / "parts"


def test_a_folder_gives_its_meshes_and_scenes_in_natural_order(parts):
    found = [Path(file).relative_to(parts).as_posix() for file in find_openable_files(str(parts))]
    assert found == ["Part2.OBJ", "part10.obj", "z.toml", "bolts/m3.obj"]
    (parts / "empty").mkdir()
    with pytest.raises(viewer.ViewerError, match="empty: no mesh"):
        find_openable_files(str(parts / "empty"))


def test_the_dialog_enters_folders_filters_names_and_opens(parts, opened, settle):
    session = opened("cube")
    Keyboard(session).press("Ctrl+O")
    browser = session.browser
    browser.set_text("PAR")
    browser.enter()
    assert browser.entries == ["../", "bolts/", "Part2.OBJ", "part10.obj", "pyproject.toml", "z.toml"]
    for typed in ("nothing", "a\0b", "x" * 5000, "nowhere/a.obj"):
        browser.set_text(typed)
        with pytest.raises(viewer.ViewerError, match="no such file"):
            browser.enter()
    browser.set_text("part")
    browser.move_selection(1)
    browser.enter()
    assert browser.is_done and settle(session).source.name == "part10.obj"


@pytest.mark.parametrize(("typed", "name"), [("'{}/bolts/m3.obj' ", "m3.obj"), ("{}", "Part2.OBJ")])
def test_a_pasted_path_opens(parts, opened, settle, typed, name):
    session = opened("cube")
    Keyboard(session).press("Ctrl+O")
    session.browser.set_text(typed.format(parts))
    session.browser.open()
    assert settle(session).source.name == name
    Keyboard(session).press("PageUp")
    assert settle(session).source.name == "cube"
