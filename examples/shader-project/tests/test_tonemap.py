"""Unit tests of a shader: its functions run on the GPU, and take and give numpy arrays."""

from pathlib import Path

import numpy as np
import pytest

import viewer

SHADER = Path(__file__).parent.parent / "shaders/tonemap.glsl"


def test_the_white_point_comes_out_as_one():
    reinhard = viewer.glsl_function(SHADER, "reinhard")
    assert reinhard([6, 6, 6], white=6) == pytest.approx([1, 1, 1])


def test_more_light_is_never_darker():
    tonemap = viewer.glsl_function(SHADER, "tonemap")
    shown = tonemap(np.geomspace([1e-6] * 3, [1e6] * 3, 10_000))
    assert (np.diff(shown, axis=0) >= 0).all()
    assert shown[-1] == pytest.approx([1, 1, 1], abs=1e-4)


def test_exposure_scales_the_light():
    tonemap = viewer.glsl_function(SHADER, "tonemap")
    assert tonemap([0.1, 0.2, 0.4], uniforms={"exposure": 2}) == pytest.approx(tonemap([0.2, 0.4, 0.8]))
