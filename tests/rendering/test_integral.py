"""The reflection integral, against Mitsuba 3's pictures and against the models' own albedos."""

from contextlib import nullcontext

import numpy as np
import pytest
from pytest import approx

import viewer
from benchmarks.light import CASES, SCENES as LIGHT, relative_l1_error as radiance_error
from tests.brdf.references import at
from tests.stage import MIDDLE, square, stage
from viewer import ViewerError, ViewerWarning, brdf
from viewer.scene.declaration import builtin_model_names

WHITE = np.ones((1, 1, 3))
pytestmark = pytest.mark.heavy

ANGLES = (0, 60, 80)


def error_of(scene, name):
    height, width = np.load(LIGHT / f"{name}.npy").shape[:2]
    with viewer.Renderer((2 * width, 2 * height), samples=0) as renderer:
        return radiance_error(renderer.render_arrays(scene).linear, name)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
@pytest.mark.sweep
def test_each_scene_is_within_its_limit_of_mitsubas_picture(case):
    assert error_of(viewer.load_scene(LIGHT / f"{case['name']}.toml"), case["name"]) <= float(case["limit"])


def test_a_picture_of_nan_is_not_within_any_limit():
    reference = np.load(LIGHT / "ggx-smooth.npy")
    assert radiance_error(reference, "ggx-smooth") == 0
    assert radiance_error(np.full_like(reference, np.nan), "ggx-smooth") == np.inf


@pytest.mark.parametrize("name", ["ggx-smooth", "user-model", "occlusion-sun"])
def test_so_are_the_hardest_with_the_usual_number_of_samples(name):
    scene = viewer.load_scene(LIGHT / f"{name}.toml")
    scene.environment.samples = None
    assert error_of(scene, name) <= next(float(case["limit"]) for case in CASES if case["name"] == name)


def test_a_table_of_gold_reflects_the_sky_as_gold_does():
    scene = viewer.load_scene(LIGHT / "ggx-rough.toml")
    material = scene.objects[0].material
    material.model = brdf.measure(brdf.load(material))
    assert error_of(scene, "ggx-rough") <= 0.02


def under(sky, model, angle=0, samples=256, **lighting):
    """A square that is turned from the eye by this angle, with no light but the sky's."""
    scene = stage(viewer.Material(model), mesh=square(), placed={"rotate": (angle, 0, 1, 0)}, **lighting)
    scene.environment = viewer.Environment(sky, samples=samples)
    return scene


def furnace(renderer, model, samples=256):
    return np.array([renderer.render_arrays(under(WHITE, model, a, samples)).linear[MIDDLE] for a in ANGLES])


def albedo(model, angle):
    """Toward the eye, which differs from `brdf.albedo` if a model is not reciprocal. Over half vectors."""
    u, turn = np.meshgrid((np.arange(400) + 0.5) / 400, (np.arange(180) + 0.5) * 2)
    h, v = at(90 * u**2, turn), at(angle, 180)
    cosine = h @ v
    l = 2 * cosine[..., None] * h - v
    weight = 4 * cosine * np.hypot(h[..., 0], h[..., 1]) * np.pi * u * 2 * np.pi * l[..., 2].clip(0)
    return (model(l, v).clip(0) * weight[..., None]).mean(axis=(0, 1))


MODELS = {name: (name, {}) for name in builtin_model_names() if name not in ("mirror", "glass")} | {
    "brushed": ("physical-brushed-metal", {}),
    "polished": ("physical-gold", {"roughness": 0.01}),
    "coated": ("metallic-roughness", {"clearcoat": 1, "clearcoat_roughness": 0.1}),
    "three lobes": ("cornell-brushed-metal", {}),
    "a user's sharp lobe": (LIGHT / "two-lobes.glsl", {"narrow": 0.01}),
}
STORED = "table-3d.npz table-4d.npz factors-half-difference.npz factors-incident-view.npz fitted.toml"
STORED += " factors-anisotropic.npz ward.glsl minnaert.brdf"
MODELS |= {name: (LIGHT.with_name("version1") / name, {}) for name in STORED.split()}


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.sweep
def test_under_a_white_sky_a_model_shows_its_albedo(renderer, name):
    model = brdf.load(MODELS[name][0], **MODELS[name][1])
    assert furnace(renderer, model) == approx(np.array([albedo(model, a) for a in ANGLES]), rel=0.02)


def test_so_does_a_merl_table(renderer):
    model = brdf.measure(brdf.load("physical-gold"), "merl")
    assert furnace(renderer, model) == approx(np.array([albedo(model, a) for a in ANGLES]), rel=0.02)


@pytest.mark.exhaustive
def test_so_do_real_measurements(renderer, public_data):
    paths = sorted(public_data.glob("brdf/measured/*.bsdf"))
    assert paths
    for model in map(brdf.load, paths):
        wanted = np.array([albedo(model, angle) for angle in ANGLES])
        errors = abs(furnace(renderer, model, 1024) - wanted).max(axis=1) / wanted.max(axis=1)
        assert errors.max() <= 0.02, model


@pytest.mark.parametrize(
    ("facets", "published"),
    [
        (("ggx", "smith", 0.25), (0.9158, 0.8551, 0.8351)),
        (("ggx", "smith", 0.5), (0.6878, 0.6860, 0.7469)),
        (("ggx", "smith", 1), (0.3069, 0.4091, 0.5229)),
        (("beckmann", "v-groove", 0.3), (0.9956, 0.9248, 0.9449)),
    ],
)
def test_white_facets_lose_the_light_that_they_hide_from_each_other(renderer, facets, published):
    parameters = dict(zip(("distribution", "masking", "roughness"), facets, strict=True))
    model = brdf.load("cook-torrance", diffuse=0, specular=1, fresnel="schlick", f0=1, **parameters)
    assert furnace(renderer, model, 1024)[:, 0] == approx(published, rel=0.003)


MATTE = brdf.load("lambert", diffuse=0.5)


@pytest.mark.parametrize("shading", ["flat", "gouraud", "phong"])
@pytest.mark.parametrize("angle", [0, 50, -70])
def test_a_sky_that_brightens_toward_x_gives_the_closed_form_in_each_shading(renderer, shading, angle):
    """Radiance 1 + x gives the irradiance pi (1 + 2 n.x / 3)."""
    down, around = np.meshgrid(np.arange(32) + 0.5, np.arange(64) + 0.5, indexing="ij")
    sky = 1 - np.sin(down * np.pi / 32) * np.sin(around * np.pi / 32)
    got = renderer.render_arrays(under(sky, MATTE, angle, shading=shading)).linear[MIDDLE]
    assert got == approx([0.5 + at(angle)[0] / 3] * 3, rel=0.005)


@pytest.mark.parametrize("samples", [1, 16, 4096])
def test_a_sun_of_one_texel_is_a_directional_light_with_any_number_of_samples(renderer, samples):
    sky = np.zeros((511, 1022))
    sky[255, 0] = 511**2 / np.pi  # toward +z, with the irradiance pi
    got = renderer.render_arrays(under(sky, MATTE, 60, samples)).linear[MIDDLE]
    assert got == approx([0.25] * 3, rel=0.02)


@pytest.mark.parametrize(
    ("sky", "radiance"),
    [
        (np.zeros((4, 8)), 0),
        (np.full((4, 8), -1.0), 0),
        (np.full((1, 1), 3.0), 3),
        (np.full((1, 9), 1e-20), 1e-20),
        (np.full((9, 1), 1e20), 1e20),
        (np.full((2, 2), 255, np.uint8), 1),
    ],
    ids=["black", "negative", "one texel", "faint", "blinding", "bytes"],
)
def test_an_odd_sky_gives_a_sound_picture(renderer, sky, radiance):
    model = brdf.load("physical-plastic")
    got = renderer.render_arrays(under(sky, model, shadows=True)).linear[MIDDLE]
    assert got == approx(radiance * albedo(model, 0), rel=0.02, abs=0)


@pytest.mark.parametrize("value", [np.nan, np.inf, 1e300])
def test_a_sky_that_is_not_finite_is_refused_with_its_file_and_its_place(tmp_path, value):
    np.save(tmp_path / "sky.npy", np.array([[0, 0], [0, value]]))
    with pytest.raises(ViewerError, match=r"sky\.npy: .*row 1, column 1"):
        viewer.edit_scene(viewer.load_scene("cube"), {"environment.image": str(tmp_path / "sky.npy")})


def test_the_studio_lights_a_matte_built_in_model_only_if_samples_are_asked_for(renderer):
    assert renderer.render_arrays(under(None, MATTE, samples=None)).linear[MIDDLE].max() == 0
    asked = renderer.render_arrays(under(None, MATTE, samples=64)).linear[MIDDLE]
    table = renderer.render_arrays(under(None, brdf.measure(MATTE), samples=None)).linear[MIDDLE]
    assert asked.min() > 0.02 and table == approx(asked, rel=0.02)


def test_the_terms_and_the_inspector_split_the_integral(renderer):
    scene = under(WHITE, brdf.load("physical-plastic", diffuse=(0.5, 0.25, 0)))
    whole, terms = renderer.render_arrays(scene).linear[MIDDLE], {}
    found = renderer.inspect(scene, *MIDDLE)
    for term in ("diffuse", "specular", "environment", "ambient"):
        scene.display.term = term
        terms[term] = renderer.render_arrays(scene).linear[MIDDLE]
    assert [found.environment, terms["environment"]] == approx(np.array([whole] * 2))
    assert [found.environment_diffuse, terms["diffuse"]] == approx(np.array([(0.5, 0.25, 0)] * 2), rel=0.01)
    assert terms["diffuse"] + terms["specular"] == approx(whole) and not terms["ambient"].any()


@pytest.mark.parametrize("samples", [0, 4])
def test_once_a_pixel_is_the_same_as_once_a_fragment_and_the_same_every_time(samples):
    """Separate specular keeps the integral in the shading's own program."""
    scene = viewer.load_scene(LIGHT / "occlusion-overcast.toml")
    scene.environment.samples = 16
    with viewer.Renderer((96, 72), samples=samples) as renderer:
        first, again = renderer.render(scene), renderer.render(scene)
        scene.lighting.separate_specular = True
        apart = abs(renderer.render(scene).astype(int) - first).max(axis=-1)
    assert np.array_equal(first, again)
    assert (apart > 8).mean() < 0.02 if samples else apart.max() <= 1


def test_a_model_with_long_loops_is_right_with_fewer_samples(renderer, tmp_path, cuts_loops):
    path = tmp_path / "slow.glsl"
    path.write_text(
        "uniform int turns = 400;  // 1..1000\n"
        "vec3 brdf(vec3 l, vec3 v) {\n"
        "    float sum = 0.0;\n"
        "    for (int i = 0; i < turns; i++) sum += 0.5 / float(turns) + 1e-9 * l.x;\n"
        "    return vec3(sum / 3.14159265);\n"
        "}\n"
    )
    warned = pytest.warns(ViewerWarning, match=r"slow.*allows only \d+ of 256 samples")
    with warned if cuts_loops else nullcontext():
        got = renderer.render_arrays(under(WHITE, brdf.load(path))).linear[MIDDLE]
    assert got == approx([0.5] * 3, rel=0.02)


def test_wires_thinner_than_a_pixel_keep_their_reflection(data):
    """The mesh has 500 triangles, so its integral is deferred. Most wires cover no pixel's centre."""
    scene = viewer.load_scene(data / "faults/thin-wires.obj")
    viewer.edit_scene(scene, {"look": "studio", "view": "front", "ground": "none"})
    renderer = viewer.Renderer((400, 400))
    deferred = renderer.render(scene)
    scene.lighting.separate_specular = True  # the same sum, for which the integral is not deferred
    assert viewer.testing.compare_pictures(deferred, renderer.render(scene))
    is_wire = (deferred[200] != deferred[0, 0]).any(axis=1)
    assert np.count_nonzero(np.diff(is_wire.astype(int)) == 1) == 40
