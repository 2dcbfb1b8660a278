"""A value on a command line is read as the kind that its key declares."""

import pytest

import viewer
from viewer.scenefile.keys import parse_assignment
from viewer.scenefile.loader import Loader
from viewer.scenefile.read import open_scene_with_changes

NUMBERED = (
    "uniform int order = 0;  // 1 | 2\nvec3 brdf(vec3 l, vec3 v) { return vec3(0.1 + 0.1 * float(order)); }"
)


def changed(*assignments, compare=None):
    return open_scene_with_changes("cube", list(map(parse_assignment, assignments)), compare, Loader())


@pytest.mark.parametrize(
    "text", ["1975", "007", "1e3", "1, 2", "[1]", "true", "nan", "2026-12-21", "{}", "none"]
)
def test_text_stays_as_it_was_typed(text):
    scene = changed(f"title={text}", f"name={text}", f"panes.0.label={text}")
    assert (scene.title, scene.objects[0].material.name, scene.panes[0].label) == (text,) * 3


def test_other_kinds_are_read_as_before_and_quotes_are_taken_off():
    scene = changed('title="1975"', "shininess=75", "edges=true", "background=1,0,0", "view=top")
    assert (scene.title, scene.objects[0].material.shininess) == ("1975", 75)
    assert (scene.display.edges, scene.background) == (True, (1, 0, 0))


def test_one_index_is_a_list_of_indices():
    assert changed("objects.0.lights=1").objects[0].lights == (1,)


def test_compared_values_are_saved_as_their_kind(tmp_path):
    for key, values in (("title", ["19", "75"]), ("shininess", [19, 75])):
        viewer.save_scene(changed(compare=f"{key}=19,75"), tmp_path / "panes.toml")
        assert [pane.set[key] for pane in viewer.load_scene(tmp_path / "panes.toml").panes] == values


def test_a_choice_may_look_like_a_number(shadeview, tmp_path):
    (tmp_path / "m.glsl").write_text(NUMBERED)
    assert changed("model=m.glsl", "order=2").objects[0].material.order == "2"
    assert "lowest f 0.2" in shadeview("brdf", "check", "m.glsl", "--set", "order=2").out


def test_the_command_takes_a_year_for_a_title(shadeview):
    words = ["cube", "torus", "--jobs", "2", "--resolution", "40,30", "-o", "{name}.png"]
    assert shadeview("render", *words, "--set", "title=1975", "--set", "shininess=75").status == 0
