"""A test of a compute shader: its images and buffers go in and out as numpy arrays. It needs OpenGL 4.3."""

from pathlib import Path

import numpy as np

import viewer

SHADER = Path(__file__).parent.parent / "shaders/histogram.comp"


def test_each_pixel_is_counted_once():
    picture = np.zeros((5, 6, 4))  # no multiple of the work group's size
    picture[0], picture[1, 0] = 5, 1e9
    out = viewer.glsl_compute(SHADER, groups=(2, 2), images={"picture": picture})
    assert out["Histogram"]["counts"].tolist() == [23, 0, 6, *[0] * 12, 1]
