"""The inspector's report, checked as a student would: each line of working goes into a calculator."""

import re

import numpy as np
import pytest
from pytest import approx

import viewer
from tests.legacy.scenes import as_scene, random_scene
from tests.stage import stage

LAMP = {"position": (1, 1.5, 2, 1), "diffuse": (1, 0.9, 0.7), "specular": (0.8, 0.9, 1)}
METAL = {"eta": (0.2, 0.9, 1.1), "k": (3.9, 2.5, 2.1)}
FACETS = {"F", "D", "G", "f diffuse", "f specular"}


def fresnel(cosine, eta, k):
    index = eta + 1j * np.asarray(k)
    g = np.sqrt(index**2 - 1 + cosine**2)
    return (
        abs((cosine - g) / (cosine + g)) ** 2 + abs((index**2 * cosine - g) / (index**2 * cosine + g)) ** 2
    ) / 2


def calculated(working):
    for sign, python in {"×": "*", "−": "-", "^": "**", "√": "sqrt", "π": "pi"}.items():
        working = working.replace(sign, python)
    working = re.sub(r"(?<![a-z])\(([-+.\de]+(?:, [-+.\de]+){2})\)", r"array([\1])", working)
    return eval(working, vars(np) | {"min": np.minimum, "max": np.maximum, "fresnel": fresnel})


def checked(found):
    """The names of the rows that have a working, each of which gives the row's value."""
    rows = re.findall(
        r"^  (\S.*?) *((?: +-?\d+\.\d+(?:e\+\d+)?)+).*\n +=.*\n += (.*)", str(found), re.MULTILINE
    )
    assert 2 * len(rows) == len(re.findall(r"^ += ", str(found), re.MULTILINE))
    for name, numbers, working in rows:
        value = np.array(numbers.split(), float)
        result = calculated(working) + 0 * value
        assert result == approx(value, rel=1e-3, abs=2e-4), f"{name} = {working}"
    return {name for name, *_ in rows}


def ball(material, *lights, **lighting):
    return stage(material, *lights, mesh=viewer.shape("sphere", 12), **{"local_viewer": True} | lighting)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.sweep
def test_every_working_of_a_random_scene_gives_its_value(renderer, seed):
    scene = as_scene(random_scene(seed + 700, ("phong", "gouraud", "flat")[seed % 3], textured=seed % 2 == 0))
    if seed >= 6:
        viewer.edit_scene(scene, {"model": "phong" if seed < 9 else "cook-torrance", "exposure": 0.7})
    hits = np.argwhere(np.isfinite(renderer.render_arrays(scene).depth))
    names = [checked(renderer.inspect(scene, x, y)) for y, x in np.random.default_rng(seed).choice(hits, 6)]
    assert all(names)


@pytest.mark.parametrize(
    ("model", "parameters", "worked"),
    [
        ("lambert", {}, {"f diffuse"}),
        ("modified-phong", {}, {"f diffuse", "f specular"}),
        ("cook-torrance", {}, FACETS),
        ("cook-torrance", {"distribution": "ggx", "masking": "smith", "fresnel": "schlick"}, FACETS),
        ("cook-torrance", {"distribution": "gaussian", **METAL}, FACETS - {"D"}),
        ("cook-torrance", {"roughness": (0.2, 0.4), "masking": "smith"}, FACETS - {"D", "G"}),
        ("metallic-roughness", {"metallic": 0.4, "diffuse": (0.9, 0.5, 0.2)}, FACETS),
        ("metallic-roughness", {"clearcoat": 0.5, "clearcoat_roughness": 0.3}, {"D", "G"}),
        ("lafortune", {}, set()),
    ],
)
def test_a_models_formulas_give_the_shaders_values(renderer, model, parameters, worked):
    scene = ball(viewer.Material(model, **parameters), LAMP, exposure=0.8)
    for pixel in ((37, 25), (30, 30), (50, 22)):
        names = checked(renderer.inspect(scene, *pixel))
        assert names & FACETS == worked and {"diffuse", "specular", "sRGB"} <= names


def test_the_working_of_gltfs_fades_and_of_a_short_normal(renderer):
    lamp = LAMP | {"range": 3, "spot_direction": (-1, -2, -1), "spot_cutoff": 30, "spot_inner_cutoff": 1}
    found = renderer.inspect(ball(viewer.Material("cook-torrance"), lamp, renormalize=False), 34, 29)
    assert {"attenuation", "spot", "specular"} <= checked(found)
    assert "|n| = 0.9" in str(found) and 0 < found.lights[0].spot < 1


@pytest.mark.parametrize("model", ["phong", "cook-torrance"])
def test_the_vectors_are_in_eye_space_and_f_d_and_g_are_the_closed_forms(renderer, model):
    scene = stage(viewer.Material(model, roughness=0.5), {"position": (0, 0, 1, 0)})
    scene.camera.eye = (2.4, 0, 3.2)  # so the normal and the light are turned to (-0.6, 0, 0.8)
    found = renderer.inspect(scene, 32, 32)
    (light,) = found.lights
    assert (*found.v, *light.l, *light.r) == approx((0, 0, 1, -0.6, 0, 0.8, -0.6, 0, 0.8), abs=1e-6)
    assert light.h == approx((-(0.1**0.5), 0, 0.9**0.5), abs=1e-6)
    assert (light.n_dot_v, light.r_dot_v) == approx((0.8, 0.8))
    beckmann = np.exp(-1 / 9 / 0.25) / (np.pi * 0.25 * 0.81)
    facets = approx((fresnel(0.9**0.5, 1.5, 0),) * 3, rel=1e-5), approx(beckmann, rel=1e-5), 1
    assert (facets if model == "cook-torrance" else (None, None, None)) == (light.F, light.D, light.G)
    assert "in eye space" in str(found) and "in the world" in str(found)


@pytest.mark.parametrize(
    ("light", "settings", "marks"),
    [
        ({}, {}, []),
        ({"diffuse": 3}, {}, ["clamped to 1"]),
        ({"diffuse": -1}, {}, ["clamped to 0"]),
        ({"diffuse": 3}, {"shading": "gouraud"}, ["clamped to 1"] * 3),
        ({"diffuse": 1.9}, {"separate_specular": True}, ["clamped to 1"]),
        ({"position": (0, 1, -1, 0)}, {}, ["n·l is clamped to 0", "switched off where n·l ≤ 0"]),
        ({"position": (4, 0, 4), "spot_cutoff": 9}, {}, ["45.0° from the axis, past the cutoff of 9°"]),
        ({}, {"fog": {"mode": "linear", "start": 5, "end": 6}}, ["clamped: z is outside the fog"]),
    ],
)
def test_a_clamp_is_marked_where_it_acts(renderer, light, settings, marks):
    found = renderer.inspect(stage({"diffuse": 0.5, "specular": 0.2}, light, **settings), 32, 32)
    assert re.findall(r"\[(.*)\]", str(found)) == marks
    assert checked(found)
