"""Tests of whole shaders: `main` takes its inputs by name, and a picture has real derivatives."""

from pathlib import Path

import numpy as np
import pytest

import viewer

SHADERS = Path(__file__).parent.parent / "shaders"


def test_the_vertex_shader_lays_the_floor_flat():
    main = viewer.glsl_function(SHADERS / "floor.vert", "main", uniforms={"view_projection": np.eye(4)})
    outputs = main(corner=[[0, 0], [1, 0.5]])
    assert outputs["gl_Position"].tolist() == [[0, 0, 0, 1], [1, 0, 0.5, 1]]
    assert outputs["place"].tolist() == [[0, 0], [1, 0.5]]


def test_the_fragment_shader_cuts_off_the_corners():
    main = viewer.glsl_function(SHADERS / "floor.frag", "main")
    with pytest.warns(viewer.ViewerWarning, match="no neighbours"):  # fwidth is 0 outside a picture
        outputs = main(place=[[0.55, 0.55], [0.05, 0.05]])
    assert outputs["discarded"].tolist() == [False, True]


def test_squares_smaller_than_a_pixel_blend():
    picture = viewer.glsl_picture(SHADERS / "floor.frag", size=(64, 64), uniforms={"squares": 1000})
    assert np.abs(np.diff(picture[24:40, 24:40], axis=1)).max() < 0.05


def test_the_picture(shadeview_snapshot):
    shadeview_snapshot(viewer.glsl_picture(SHADERS / "floor.frag", size=(200, 200)))
