"""The grid's lines lie at round places of the world, and the views look from their sides."""

import numpy as np
import pytest
from pytest import approx

import viewer
from viewer.rendering.passes.grid import grid_spacing

SIDE = 400


@pytest.mark.parametrize(("size", "offset"), [(1, 0), (1e-4, 0), (300, 0), (1, 1e7)])
@pytest.mark.parametrize(("view", "up"), [("top", "+y"), ("front", "+y"), ("back", "+z")])
def test_the_lines_are_one_square_apart_at_any_scale(view, up, size, offset):
    item = viewer.Object(viewer.shape("sphere"), scale=size, translate=(offset + 0.13 * size, 0, 0))
    scene = viewer.Scene([item], background=0, up=up)
    viewer.edit_scene(scene, {"view": view, "projection": "orthographic", "grid": True})
    camera, side = scene.camera, grid_spacing(scene.camera)
    assert f"{side:.3e}"[:5] in ("1.000", "2.000", "5.000") and 0.1 * size <= side <= 0.5 * size
    with viewer.Renderer((SIDE, SIDE), samples=0) as renderer:
        row = renderer.render(scene)[-8:-1, :, :3].sum(axis=-1).min(axis=0)
    pixel = 2 * np.linalg.norm(np.subtract(camera.eye, camera.target)) * np.tan(np.radians(20)) / SIDE
    x = camera.target[0] + (np.arange(SIDE) + 0.5 - SIDE / 2) * pixel * (-1 if view == "back" else 1)
    gap = np.abs(x / side - np.round(x / side)) * side / pixel
    assert row[gap < 0.5].min() > 25 and row[gap > 1.4].max() == 0


def test_the_grid_hides_no_surface_and_is_in_no_array_but_the_colour(renderer):
    scene = viewer.load_scene("torus")
    plain = renderer.render_arrays(scene)
    scene.display.grid = True
    gridded, covered = renderer.render_arrays(scene), np.isfinite(plain.depth)
    assert np.array_equal(plain.color[covered], gridded.color[covered])
    assert (plain.color != gridded.color).any(axis=-1).mean() > 0.1
    assert np.array_equal(plain.depth, gridded.depth) and np.array_equal(plain.linear, gridded.linear)


@pytest.mark.parametrize(
    ("view", "toward"), [("back", (0, 0, -1)), ("left", (-1, 0, 0)), ("bottom", (0, -1, 0))]
)
def test_a_view_sees_its_side_of_a_cube(renderer, view, toward):
    scene = viewer.load_scene("cube")
    scene.frame(view)
    assert renderer.inspect(scene, 32, 32).normal == approx(toward, abs=1e-5)
