"""Messages for common slips: huge numbers, colours that run to 255, and text that the fonts lack."""

import numpy as np
import pytest

import viewer
from tests.formats import samples


@pytest.mark.parametrize("name", samples.ALL)
def test_a_huge_coordinate_is_beyond_the_limit(tmp_path, name):
    positions = np.array([(1e31, 0, 0), (1, 0, 0), (0, 1, 0)]).tolist()
    (tmp_path / name).write_bytes(samples.ALL[name](positions, [(0, 1, 2)]))
    with pytest.raises(viewer.ViewerError, match=r"beyond .*1e\+30"):
        viewer.load_mesh(tmp_path / name)


def test_a_huge_point_is_not_called_non_finite(tmp_path):
    (tmp_path / "a.xyz").write_text("0 0 0\n1e31 0 0\n")
    with pytest.warns(
        viewer.ViewerWarning, match=r"points with coordinates beyond ±1e\+30 are left out \(1\)"
    ):
        viewer.load_mesh(tmp_path / "a.xyz")


@pytest.mark.parametrize("key", ["diffuse", "background", "lights.0.diffuse", "emission", "fog.color"])
def test_a_colour_in_bytes_gets_a_hint_and_keeps_its_value(key):
    with pytest.warns(viewer.ViewerWarning, match='colours run from 0 to 1.*"#ff8000"'):
        viewer.edit_scene(viewer.load_scene("cube"), {key: [255, 128, 0]})
        assert viewer.Material(diffuse=(255, 128, 0)).diffuse == (255, 128, 0)


def test_a_bounded_colour_in_bytes_is_an_error_with_the_hint():
    with pytest.raises(viewer.ViewerError, match="f0: colours run from 0 to 1"):
        viewer.Material("cook-torrance", f0=(200, 128, 0))


def test_a_bright_light_gets_no_hint():
    assert viewer.Light(diffuse=(100, 80, 60)).diffuse == (100, 80, 60)
    assert viewer.Material(diffuse=2, emission=50).emission == (50, 50, 50)


def titled(**settings):
    with viewer.Renderer((320, 200), samples=0) as renderer:
        return renderer.render(viewer.Scene([viewer.Object(viewer.shape("cube"))], **settings))


@pytest.mark.parametrize(
    "settings",
    [
        lambda text: {"title": text},
        lambda text: {"panes": [viewer.Pane(text)]},
    ],
    ids=["title", "pane"],
)
def test_japanese_is_drawn_with_a_system_font(settings):
    """Boxes would be all alike. This needs a font such as Debian's fonts-droid-fallback."""
    assert not np.array_equal(titled(**settings("A 日本語")), titled(**settings("A 陰影法")))


@pytest.mark.filterwarnings("error")  # matplotlib warns of each glyph that it lacks
def test_japanese_in_a_plots_legend_is_drawn_with_a_system_font(tmp_path):
    for name in "日本語", "陰影法":
        viewer.brdf.plot({name: "lambert", "B": "phong"}, tmp_path / f"{name}.png", kind="polar")
    assert (tmp_path / "日本語.png").read_bytes() != (tmp_path / "陰影法.png").read_bytes()
    assert titled(panes=[viewer.Pane("日本語"), viewer.Pane("B")], plots=[viewer.Plot("polar")]).std() > 10


def test_a_character_that_no_font_has_warns_in_each_picture():
    for _ in range(2):
        with pytest.warns(viewer.ViewerWarning, match="no installed font has '\U00030001'"):
            titled(title="A \U00030001")
