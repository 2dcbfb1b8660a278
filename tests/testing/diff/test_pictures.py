"""The pictures of `shadeview diff`: one camera, aimed at the change, and the surface coloured by distance."""

from pathlib import Path

import numpy as np
import pytest

from tests.formats.samples import obj
from tests.mesh.solids import box, inside_out, joined
from viewer.formats.image import read_rgba8

WIDTH, HEIGHT = 160, 120


@pytest.fixture
def panes(compare):
    """Gives before, after and distance, without the rows of their labels and of the scale."""

    def draw(old, new):
        line = compare(obj(*old), obj(*new), "-o", "out/{name}.png", "--resolution", f"{WIDTH},{HEIGHT}")
        strip = read_rgba8(line["output"])[26:-26, :, :3].astype(int)
        return [strip[:, start : start + WIDTH] for start in range(0, strip.shape[1], WIDTH + 2)]

    return draw


def gained_and_lost(distance):
    """The fractions of a distance picture that are orange, and blue."""
    warmth = distance[..., 0] - distance[..., 2]
    return (warmth > 60).mean(), (warmth < -60).mean()


@pytest.mark.parametrize("at", [(4, 4, 10), (4, 4, -1), (4, -1, 4), (-1, 4, 4)])
def test_a_small_stud_on_any_side_is_shown_as_gained(panes, at):
    before, after, distance = panes(box(10), joined(box(10), box(1, at)))
    gained, lost = gained_and_lost(distance)
    assert gained > 0.02 and lost == 0
    assert 0.01 < (before != after).any(axis=2).mean() < 0.3


def test_a_larger_cavity_is_cut_open_and_shown_as_lost(panes):
    gained, lost = gained_and_lost(
        panes(*(joined(box(10), inside_out(box(s, 5 - s / 2))) for s in (2, 3)))[2]
    )
    assert lost > 0.05 and gained == 0


def test_one_camera_shows_a_change_of_scale(panes):
    before, after, _ = panes(box(1, -0.5), box(3, -1.5))
    small, large = (np.any(pane != pane[0, 0], axis=2).any(axis=0).sum() for pane in (before, after))
    assert large / small == pytest.approx(3, rel=0.15)


def test_a_part_that_is_inside_out_looks_different(panes):
    before, after, _ = panes(box(), inside_out(box()))
    assert np.abs(before - after).max(axis=2)[HEIGHT // 2 - 26, WIDTH // 2] > 30


def test_only_models_that_are_not_the_same_get_a_picture(diff, write):
    write("old", {"same.obj": obj(*box()), "gone.obj": obj(*box())})
    write("new", {"same.obj": obj(*box()), "sub/new.obj": obj(*box())})
    diff("old", "new", "-o", "out/{path}.png", "--resolution", "40,30")
    assert sorted(path.as_posix() for path in Path("out").rglob("*.png")) == [
        "out/gone.png",
        "out/sub/new.png",
    ]
