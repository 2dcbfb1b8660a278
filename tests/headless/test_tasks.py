"""Which files a batch renders, and where each one goes."""

import os
from pathlib import Path

import pytest
from hypothesis import given, strategies as st

import viewer
from viewer.errors import collecting_warnings
from viewer.headless.tasks import plan_tasks


@pytest.fixture
def tree(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def make(*names):
        for path in map(Path, names):
            path.parent.mkdir(parents=True, exist_ok=True)
            path.touch()

    return make


def outputs(paths, template):
    return [task.expand(template) for task in plan_tasks(paths, template)]


def test_a_path_is_the_one_below_the_folder(tree):
    tree("set/b/model.obj", "set/a/1.5/model.STL.gz", "set/top.ply", "set/a/notes.txt", "set/.git/x.obj")
    want = ["out/top.png", "out/a/1.5/model.png", "out/b/model.png"]
    for folder in ("set", "set/", "./set/a/..", os.fspath(Path("set").absolute())):
        assert outputs([folder], "out/{path}.png") == want


def test_files_that_are_named_lie_below_the_folder_that_they_share(tree):
    assert outputs(["set/a/model.obj", "set/b/model.obj"], "{path}") == ["a/model", "b/model"]
    assert outputs(["../elsewhere/model.obj"], "{path}") == ["model"]


def test_a_shape_hides_a_folder_of_its_name(tree):
    tree("cube/a.obj")
    assert [outputs([each], "{name}") for each in ("cube", "./cube")] == [["cube"], ["a"]]


@pytest.mark.skipif(os.name != "posix", reason="it makes symbolic links")
def test_links_to_folders_are_followed_but_not_round_and_round(tree):
    tree("set/a/x.obj", "store/y.obj")
    Path("set/b").symlink_to("../store")
    Path("store/back").symlink_to("../set")
    Path("set/a/up").symlink_to("..")
    assert outputs(["set"], "{path}") == ["a/x", "b/y"]


@pytest.mark.parametrize(
    ("sources", "template", "want"),
    [
        ("a/x.obj b/x.obj X.stl.gz x-2.ply sphere:8", "{name}", "x x-3 X-4 x-2 sphere-8"),
        ("a/x.obj a/x.stl b/x.obj", "{path}", "a/x a/x-2 b/x"),
        ("\u00e9.obj e\u0301.obj", "{name}", "\u00e9 e\u0301-2"),  # one name on macOS
    ],
)
def test_equal_names_are_numbered(sources, template, want):
    with pytest.warns(viewer.ViewerWarning, match="same name"):
        assert outputs(sources.split(), template) == want.split()


@given(st.lists(st.from_regex(r"([aA](-2)?/)?[aA](-[23]){0,2}\.(obj|stl)", fullmatch=True), max_size=12))
def test_no_two_files_get_one_output(sources):
    for template in ("{name}", "{path}", "{path}/{name}"):
        with collecting_warnings():
            assert len({each.lower() for each in outputs(sources, template)}) == len(sources)


def test_outputs_that_meet_all_the_same_are_refused():
    with pytest.raises(viewer.ViewerError, match="cube and torus would both write"):
        plan_tasks(["cube", "torus"], "out/{name}/../a.png")


def test_a_name_stays_text():
    assert outputs(["{path}.obj", "{frame}.obj"], "{name}+{frame}") == ["{path}+{frame}", "(frame)+{frame}"]
