"""`Arrays.linear` is radiance: nothing is exposed, clamped, encoded or fogged."""

import numpy as np
import pytest
from pytest import approx

import viewer
from tests.stage import MIDDLE, square, srgb, stage


@pytest.mark.parametrize("separate", [False, True])
@pytest.mark.parametrize("shading", ["flat", "gouraud", "phong"])
@pytest.mark.parametrize("model", ["lambert", "blinn-phong"])
def test_a_bright_light_is_not_clamped(renderer, model, shading, separate):
    light, fog = {"position": (0.6, 0, 0.8, 0), "diffuse": 10}, {"density": 0.3}
    material = {"model": model, "diffuse": 0.5, "emission": 2}
    scene = stage(material, light, fog=fog, shading=shading, exposure=0.1, separate_specular=separate)
    assert renderer.render_arrays(scene).linear[MIDDLE] == approx(10 * 0.5 * 0.8 + 2)


def test_exposing_and_encoding_it_gives_the_picture(renderer):
    scene = viewer.load_scene("knot")
    viewer.edit_scene(scene, {"material": "physical-gold", "exposure": 0.7, "environment.visible": True})
    scene.objects[0].material.texture = viewer.Texture(np.full((2, 2), 188, np.uint8))
    arrays = renderer.render_arrays(scene)
    assert arrays.linear.max() > 1 / 0.7
    assert srgb(0.7 * arrays.linear) == approx(arrays.color[..., :3], abs=1e-5)


def test_a_visible_environment_has_its_radiance_and_a_background_colour_has_none(renderer):
    scene = stage({"emission": 1})
    viewer.edit_scene(scene, {"background": 0.5, "edges": True, "markers": True, "title": "Title"})
    arrays = renderer.render_arrays(scene)
    assert np.array_equal(arrays.linear[..., 0], np.isfinite(arrays.depth))
    scene.title, scene.environment = "", viewer.Environment(np.full((2, 4), 7.0), intensity=2, visible=True)
    assert renderer.render_arrays(scene).linear[0, 0] == approx(14)


def test_blended_surfaces_are_mixed_in_linear_light(renderer):
    scene = stage(
        {"model": "lambert", "emission": (4, 0, 0), "diffuse": (0, 0, 0, 0.25), "alpha_mode": "blend"}
    )
    behind = viewer.Material("lambert", emission=(0, 2, 0), ambient=0)
    scene.objects.append(viewer.Object(square(), behind, translate=(0, 0, -1)))
    assert renderer.render_arrays(scene).linear[MIDDLE] == approx([1, 1.5, 0])


def test_a_displayed_term_has_its_own_radiance(renderer):
    scene = stage({"diffuse": 3, "specular": 5}, {})
    scene.display.term = "specular"
    assert renderer.render_arrays(scene).linear[MIDDLE] == approx(5)
