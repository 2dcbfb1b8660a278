"""Our shaders against the driver's own fixed-function pipeline."""

import numpy as np
import pytest

import viewer
from tests.legacy.context import legacy_process
from tests.legacy.scenes import as_scene, random_scene

SIZE = (200, 150)
SHADINGS = ["gouraud", "phong", "flat", "gouraud", "phong"] * 4
SHADINGS[-2] = "none"


def draw_legacy(plain):
    from tests.legacy import pipeline  # only after the worker has chosen EGL

    return pipeline.draw(plain, SIZE)


@pytest.fixture(scope="module")
def check():
    with legacy_process() as process, viewer.Renderer(SIZE, samples=0) as renderer:

        def check(plain, scene=None):
            pending = process.submit(draw_legacy, plain)
            ours, theirs = renderer.render(scene or as_scene(plain)).astype(int), pending.result()
            background = np.round(np.multiply([*plain["background"], 1], 255))
            covered = (np.stack([ours, theirs]) != background).any(axis=(0, 3))
            agreeing = np.abs(ours - theirs).max(axis=2) <= 1
            assert covered.sum() > 50
            assert agreeing[covered].mean() >= 0.999, f"{(~agreeing).sum()} of {covered.sum()} pixels differ"

        yield check


@pytest.mark.parametrize("seed", range(200))
@pytest.mark.sweep
def test_a_random_scene_agrees_within_one_level(check, seed):
    check(random_scene(seed, SHADINGS[seed % len(SHADINGS)]))


@pytest.mark.parametrize("seed", range(1000, 1030))
@pytest.mark.sweep
def test_a_textured_scene_agrees_within_one_level(check, seed):
    check(random_scene(seed, ("gouraud", "gouraud", "flat", "gouraud", "none")[seed % 5], textured=True))


@pytest.mark.parametrize("seed", range(2000, 2020))
@pytest.mark.sweep
def test_a_textured_scene_in_phong_shading_agrees_within_one_level(check, seed):
    check(random_scene(seed, "phong", textured=True))


@pytest.mark.parametrize("seed", range(3000, 3030))
@pytest.mark.sweep
def test_flat_shading_by_the_last_corners_normal_is_gl_flat(check, seed):
    check(random_scene(seed, "flat", textured=seed % 5 == 0, flat_normal="vertex"))


@pytest.mark.parametrize("shading", ["gouraud", "phong"])
def test_sixty_four_lights_are_eight_lights_in_eight_parts_each(check, shading):
    plain = next(each for seed in range(100) if len((each := random_scene(seed, shading))["lights"]) == 8)
    for item in plain["objects"]:
        item["lights"] = None
    eighths = [
        light | {term: np.divide(light[term], 8) for term in ("ambient", "diffuse", "specular")}
        for light in plain["lights"]
    ]
    check(plain, as_scene(plain | {"lights": eighths * 8}))
