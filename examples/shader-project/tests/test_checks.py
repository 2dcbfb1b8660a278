"""Strict mode and coverage within one test. `pytest.ini` switches both on for the whole run, too."""

from pathlib import Path

import pytest

import viewer

SHADERS = Path(__file__).parent.parent / "shaders"


def test_the_tone_map_is_undefined_for_infinite_light():
    tonemap = viewer.glsl_function(SHADERS / "tonemap.glsl", "tonemap", strict=True)
    with pytest.raises(viewer.UndefinedBehaviorError) as caught:
        tonemap([1, 1, float("inf")])  # infinity over infinity is NaN, which min() hides on some GPUs only
    assert (caught.value.line, caught.value.operation) == (13, "min")


def test_one_picture_takes_every_branch_of_the_floor():
    with viewer.glsl_coverage() as coverage:
        viewer.glsl_picture(SHADERS / "floor.frag", size=(16, 16))
    assert coverage.missed[str(SHADERS / "floor.frag")] == []
    assert coverage.missed_branches[str(SHADERS / "floor.frag")] == []
