"""Tests of a shader with several outputs, a global, a switch and a mipmapped texture."""

from pathlib import Path

import numpy as np
import pytest

import viewer

SHADER = Path(__file__).parent.parent / "shaders/gbuffer.frag"


@pytest.mark.parametrize(("rain", "wanted"), [(1, 0.2), (None, 0.8)])  # None leaves a macro undefined
def test_rain_smooths_the_floor(rain, wanted):
    apply_rain = viewer.glsl_function(SHADER, "apply_rain", defines={"RAIN": rain}, outputs=["roughness"])
    (roughness,) = apply_rain(0.75)
    assert roughness == pytest.approx(wanted)


def test_a_distant_floor_reads_a_smaller_mipmap():
    red, green = np.full((8, 8, 3), (1.0, 0, 0)), np.full((4, 4, 3), (0, 1.0, 0))
    uniforms = {"albedo_map": viewer.Table(red, mipmaps=[green])}
    outputs = viewer.glsl_picture(SHADER, size=(2, 2), uniforms=uniforms, outputs="all")
    assert outputs["albedo"][0, 0] == pytest.approx([0, 1, 0, 0.8])
    assert outputs["normal"][0, 0].tolist() == [0, 1, 0]
