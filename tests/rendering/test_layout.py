"""The layout of titles, panes and labels."""

import itertools

import numpy as np
import pytest
from hypothesis import given, strategies as st

from viewer.rendering.arrangement import build_layout
from viewer.rendering.layout import Rect
from viewer.rendering.text import line_height, rasterize_text
from viewer.scene.display import Pane
from viewer.scene.scene import Scene
from viewer.scenefile.panes import pane_scenes

WIDE, UPRIGHT = (1280, 720), (720, 1280)


def layout(count, size=WIDE, label="Name", changes=(), **settings):
    scene = Scene(panes=[Pane(label, dict(changes)) for _ in range(count)], **settings)
    return build_layout(scene, pane_scenes(scene), size)


def row_lengths(layout):
    return [len(list(row)) for _, row in itertools.groupby(rect.y for rect, _ in layout.panes)]


def overlap(a, b):
    return a.x < b.x + b.width and b.x < a.x + a.width and a.y < b.y + b.height and b.y < a.y + a.height


def test_a_plain_scene_fills_the_picture():
    plain = layout(0)
    assert [rect for rect, _ in plain.panes] == [Rect(0, 0, *WIDE)]
    assert not plain.labels


@pytest.mark.parametrize(
    ("count", "size", "rows"),
    [
        (3, WIDE, [3]),
        (8, WIDE, [4, 4]),
        (3, (500, 1280), [1, 1, 1]),
        (4, (900, 900), [2, 2]),
        (8, UPRIGHT, [2, 2, 2, 2]),
    ],
)
def test_the_grid_suits_the_shape_of_the_picture(count, size, rows):
    assert row_lengths(layout(count, size)) == rows


def test_columns_are_obeyed_and_a_short_row_is_centred():
    result = layout(3, columns=2)
    assert row_lengths(result) == [2, 1]
    last = result.panes[-1][0]
    assert last.x + last.width / 2 == pytest.approx(WIDE[0] / 2, abs=1)


def test_panes_with_a_vertical_field_of_view_stand_taller():
    usual, tall = (layout(4, changes=changes).panes[0][0] for changes in ({}, {"fov_side": "vertical"}))
    assert usual.height < 1.15 * usual.width
    assert tall.height == pytest.approx(1.5 * tall.width, abs=1)


def test_a_labels_second_line_is_smaller_and_fainter():
    result = layout(1, label="Name\nand more")
    pane, (name, detail) = result.panes[0][0], result.labels
    assert pane.y + pane.height <= name.rect.y < detail.rect.y
    assert detail.rect.height < name.rect.height
    assert detail.color[3] < name.color[3]


@pytest.mark.parametrize(("background", "ink"), [(0.1, (1, 1, 1)), (1, (0, 0, 0))])
def test_the_ink_stands_out_from_the_background(background, ink):
    assert {label.color[:3] for label in layout(2, title="Title", background=background).labels} == {ink}


@given(
    count=st.integers(1, 12),
    size=st.tuples(st.integers(60, 2000), st.integers(60, 2000)),
    words=st.integers(0, 150),
    columns=st.none() | st.integers(1, 12),
)
def test_nothing_overlaps_or_leaves_the_picture(count, size, words, columns):
    text = "word " * words
    result = layout(count, size, f"{text}\n{text}", title=text, caption=text, columns=columns)
    rects = [rect for rect, _ in result.panes] + [label.rect for label in result.labels]
    assert len(result.panes) == count
    for x, y, width, height in rects:
        assert 0 <= x < x + width <= size[0] and 0 <= y < y + height <= size[1]
    assert not any(overlap(a, b) for a, b in itertools.combinations(rects, 2))


@pytest.mark.parametrize("size", [(1, 1), (3, 500), (500, 3)])
def test_a_picture_too_small_for_its_panes_still_has_them_all(size):
    result = layout(5, size, title="Title", caption="Caption")
    assert len(result.panes) == 5
    assert all(min(rect.size) >= 1 for rect, _ in result.panes)


def test_the_pane_under_a_point_is_found():
    result = layout(3, title="Title")
    rect, scene = result.panes[1]
    assert result.pane_at(rect.x, rect.y)[1] is scene
    assert result.pane_at(rect.x + rect.width, rect.y) is None
    assert result.pane_at(5, 5) is None


def test_text_wraps_and_is_cut_off_at_the_last_line():
    def lines(text, most):
        return len(rasterize_text(text, 16, 200, most).data) // line_height(16)

    assert lines("short", 3) == 1
    assert lines("m" * 20, 3) == 2  # one word that is wider than a line
    assert lines("word " * 100, 3) == 3


def test_centred_text_has_equal_margins():
    columns = np.flatnonzero(rasterize_text("HIH", 16, 200, 1, centered=True).data[..., 3].any(axis=0))
    assert columns[0] == pytest.approx(199 - columns[-1], abs=2)
