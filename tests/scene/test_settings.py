"""Declared settings, materials and presets."""

import copy
import inspect
import subprocess
import sys

import numpy as np
import pytest
from pytest import approx

import viewer
from viewer.scene.presets import with_model
from viewer.scene.schema.fields import declared_settings


@pytest.mark.parametrize(
    ("group", "name", "value", "cause"),
    [
        (viewer.Light, "spot_cutoff", 120, "0 to 90, or 180"),
        (viewer.Light, "spot_exponent", 129, "0 to 128"),
        (viewer.Light, "attenuation", (1, -1, 0), "0 or more"),
        (viewer.Light, "attenuation", (0, 0, 0), "cannot all be zero"),
        (viewer.Light, "position", (0, 0, 0, 0), "cannot be zero"),
        (viewer.Light, "diffuse", (1, 1), "a colour"),
        (viewer.Material, "shininess", 200, "0 to 128"),
        (viewer.Material, "model", "cook-torrence", "did you mean 'cook-torrance'"),
        (viewer.Camera, "eye", (0, 0, float("nan")), "finite"),
        (viewer.Camera, "fov", "wide", "number"),
        (viewer.Fog, "density", -1, "0 or more"),
        (viewer.Lighting, "shading", "goraud", "did you mean 'gouraud'"),
        (viewer.Lighting, "two_sided", "yes", "true or false"),
        (viewer.Scene, "lights", [viewer.Light()] * 65, "limit of 64"),
    ],
)
def test_an_illegal_value_is_refused_and_changes_nothing(group, name, value, cause):
    settings = group()
    before = copy.deepcopy(settings)
    with pytest.raises(viewer.ViewerError, match=f"^{name}: .*{cause}"):
        setattr(settings, name, value)
    assert settings == before


def test_a_misspelt_attribute_is_an_error_and_not_a_new_attribute():
    with pytest.raises(viewer.ViewerError, match="did you mean 'target'"):
        viewer.Camera().traget = (0, 0, 0)


@pytest.mark.parametrize("cls", [viewer.Camera, viewer.Material, viewer.Object, viewer.Scene])
def test_help_lists_every_setting_once(cls):
    _, attributes = inspect.getdoc(cls).split("\n\nAttributes:\n")
    for line, (name, setting) in zip(attributes.splitlines(), declared_settings(cls).items(), strict=True):
        assert line.startswith(f"    {name}: {setting.help}")


def test_help_gives_a_settings_legal_values_and_default():
    assert "Range: 0.01 to 179. Default: `40.0`." in viewer.Camera.__doc__
    assert "One of `'perspective'`, `'orthographic'`." in viewer.Camera.__doc__
    assert "Required." in viewer.Object.__doc__


def test_settings_work_when_python_strips_docstrings():
    code = "import viewer; print(viewer.Camera(fov=30).fov, 'Attributes:' in (viewer.Camera.__doc__ or ''))"
    assert subprocess.check_output([sys.executable, "-OO", "-c", code], text=True) == "30.0 False\n"


def test_values_are_taken_as_people_write_them():
    light = viewer.Light(position=np.array([1, 2, 3]), diffuse=0.5, specular="#ff0033")
    assert (light.position, light.diffuse, light.specular) == ((1, 2, 3, 1), (0.5, 0.5, 0.5), (1, 0, 0.2))


def test_what_is_left_out_takes_opengls_default():
    material, fog = viewer.Material(), viewer.Fog()
    assert (material.ambient, material.diffuse, material.specular) == ((0.2,) * 3, (0.8,) * 3, (0,) * 3)
    assert (fog.mode, fog.density, fog.start, fog.end) == ("exp", 1, 0, 1)


def test_the_classic_presets_are_kilgards():
    gold = viewer.preset("gold")
    assert (gold.diffuse, gold.shininess) == ((0.75164, 0.60648, 0.22648), approx(0.4 * 128))
    assert viewer.preset("Red Plastic").specular == (0.7, 0.6, 0.6)
    classic = [name for name in viewer.preset_names() if viewer.preset(name).model == "blinn-phong"]
    assert len(set(classic) - {"default"}) == 25


@pytest.mark.parametrize(
    ("name", "f0"),
    [
        ("gold", (0.9667, 0.8022, 0.3240)),
        ("copper", (0.9521, 0.6197, 0.5106)),
        ("aluminium", (0.9280, 0.9178, 0.9189)),
        ("silver", (0.9748, 0.9575, 0.9063)),
    ],
)
def test_a_metal_under_a_physical_model_has_its_published_reflectance(name, f0):
    metal = viewer.preset(name, "cook-torrance")
    eta, k = np.array(metal.eta), np.array(metal.k)
    assert ((eta - 1) ** 2 + k**2) / ((eta + 1) ** 2 + k**2) == approx(f0, abs=1e-4)


def test_stated_numbers_outlive_a_change_of_model():
    material = viewer.Material(diffuse=(0.1, 0.2, 0.3), shininess=7)
    assert with_model(with_model(material, "cook-torrance"), "blinn-phong") == material
    assert with_model(material, "lambert").diffuse == (0.1, 0.2, 0.3)
