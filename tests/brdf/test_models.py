"""The analytic models against published numbers, and calling them."""

import re
import subprocess
import sys

import numpy as np
import pytest

from tests.brdf.references import NORMAL, at, facets, pairs
from viewer import brdf
from viewer.errors import ViewerError
from viewer.gpu.headless import headless
from viewer.scene.declaration import builtin_model, builtin_model_names
from viewer.scene.material import Material


def test_modified_phong_lobe_albedo():
    model = brdf.load("modified-phong", diffuse=0, specular=1, shininess=10)
    assert brdf.albedo(model, [0, 45, 60, 80])[:, 0] == pytest.approx(
        [1, 0.70737, 0.50474, 0.22806], abs=2e-5
    )


def test_modified_phong_is_one_lafortune_lobe():
    c = (0.4 * 32 / (2 * np.pi)) ** (1 / 30)
    lobe = brdf.load("lafortune", diffuse=0.3, lobes=[[-c, -c, c, 30]])
    phong = brdf.load("modified-phong", diffuse=0.3, specular=0.4, shininess=30)
    np.testing.assert_allclose(lobe(*pairs()), phong(*pairs()), rtol=1e-4)


def test_cornell_blue_paint():
    paint = brdf.load("cornell-blue-paint")
    wanted = [[0.106991, 0.134881, 0.248375], [0.183477, 0.204077, 0.296942], [0.130293, 0.162419, 0.265428]]
    np.testing.assert_allclose(paint(at([0, 60, 60]), at([0, 60, 60], [0, 180, 0])), wanted, rtol=2e-5)
    assert brdf.albedo(paint) == pytest.approx([0.312, 0.399, 0.725], abs=1e-3)


def test_a_channels_own_lobes_replace_the_shared_ones():
    model = brdf.load("lafortune", diffuse=0, lobes=[[0, 0, 0.5, 1]] * 8, green_lobes=[[0, 0, 0.25, 1]])
    assert model(NORMAL, NORMAL) == pytest.approx([4, 0.25, 4])


@pytest.mark.parametrize(
    ("arguments", "wanted"),
    [
        ((0.3, "beckmann", "v-groove"), [0.9956, 0.9248, 0.9449]),
        ((0.25,), [0.9158, 0.8551, 0.8351]),
        ((0.5,), [0.6878, 0.6860, 0.7469]),
        ((1,), [1 - np.log(2), 0.4091, 0.5229]),
    ],
)
def test_microfacet_albedo(arguments, wanted):
    assert brdf.albedo(facets(*arguments), [0, 60, 80])[:, 0] == pytest.approx(wanted, abs=2e-4)


def test_gltf_gains_the_energy_that_its_appendix_admits():
    model = brdf.load("metallic-roughness", diffuse=1, roughness=0.5)
    assert brdf.albedo(model, [0, 60, 80])[:, 0] == pytest.approx([0.997, 1.011, 1.076], abs=1e-3)


def test_brushed_metal_spreads_light_across_the_tangent():
    along, across = brdf.load("brushed-metal")(NORMAL, at(30, [0, 90]))[:, 0]
    assert across > 20 * along


def test_directions_broadcast_and_need_not_be_unit():
    model = brdf.load("cook-torrance")
    assert model(at([[10], [20]]), at([5, 15, 25], 180)).shape == (2, 3, 3)
    assert model(np.zeros((0, 3)), NORMAL).shape == (0, 3)
    assert model(3 * at(10), 0.1 * at(30, 180)) == pytest.approx(model(at(10), at(30, 180)), rel=1e-5)


def test_changing_a_parameter_compiles_nothing():
    model = brdf.load("cook-torrance")
    before, programs = model(NORMAL, NORMAL), headless().compile_count
    model.parameters.update(roughness=0.1, distribution="ggx")
    assert model(NORMAL, NORMAL)[0] > before[0]
    assert brdf.load("physical-gold")(NORMAL, NORMAL)[0] > 1
    assert headless().compile_count == programs


def test_a_material_a_model_and_a_saved_material_agree(tmp_path):
    model = brdf.load(Material("cook-torrance", roughness=(0.2, 0.4), diffuse=(0.1, 0.2, 0.3)))
    model.save(tmp_path / "m.toml")
    assert (
        brdf.load(tmp_path / "m.toml").parameters == model.parameters == brdf.load(Material(model)).parameters
    )
    assert brdf.load(model, roughness=0.5).parameters["roughness"] == (0.5, 0.5)
    assert model.parameters["roughness"] == (0.2, 0.4)


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda: brdf.load("lafortun"), "did you mean 'lafortune'"),
        (lambda: brdf.load("zzz"), "shadeview brdf list"),
        (lambda: brdf.load("a.obj"), "a.obj: not a model file"),
        (lambda: brdf.load("absent.bsdf"), "absent.bsdf: no such file"),
        (lambda: brdf.load(3), "expected a model"),
        (lambda: brdf.load("lambert", roughness=1), "lambert: roughness: unknown key"),
        (lambda: brdf.load("cook-torrance", roughness=0), "roughness: expected 0.001 to 4"),
        (lambda: brdf.load("lafortune", lobes=[[1, 1, 1, 1]] * 9), "over the limit of 8"),
        (lambda: brdf.load("mirror")(NORMAL, NORMAL), "mirror: an ideal surface has no finite BRDF"),
        (lambda: brdf.load("lambert")([0, 1], NORMAL), r"^lambert: l: vec3 needs shape"),
        (lambda: brdf.load("lambert").save("a.npz"), "a.npz: lambert is not a table; save it as .toml"),
        (lambda: brdf.albedo("lambert", [1, 2], [1, 2, 3]), "shapes broadcast"),
        (lambda: brdf.albedo("lambert", 91), "incidence: expected 0 to 90"),
    ],
)
def test_mistakes_are_named(action, message):
    with pytest.raises(ViewerError, match=message):
        action()


def test_loading_a_built_in_model_imports_nothing_heavy():
    code = "import sys; from viewer import brdf; brdf.load('lambert'); print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert not {"scipy", "matplotlib", "moderngl", "viewer.shadertest.function"} & set(modules.split())


@pytest.mark.parametrize("name", builtin_model_names())
def test_the_built_in_models_have_one_signature(name):
    headers = re.findall(r"^Reflection .*(?= \{)", builtin_model(name).source, re.MULTILINE)
    assert headers == ["Reflection brdf(Material material, vec3 l, vec3 v)"] * (
        name not in ("mirror", "glass")
    )
