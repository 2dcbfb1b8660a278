"""Every program but the relay is GLSL 3.30 to Khronos's reference compiler, which is stricter than Mesa.

Most switches are constants in plain `if`s, so both branches are checked whatever their value. What the
preprocessor sees is the shading, the model, the number of lights, and whether a single term is shown.
"""

import itertools
import re

import pytest

import viewer
from viewer import brdf
from viewer.files import bundled
from viewer.glsl.includes import expand
from viewer.glsl.source import without_comments
from viewer.legacy.constants import GL
from viewer.legacy.program import inputs_of
from viewer.legacy.state import State
from viewer.rendering import variants
from viewer.rendering.draw_list import draw_list
from viewer.rendering.output import Output
from viewer.rendering.view import view_of
from viewer.scene.declaration import builtin_names

STORED = ["table-3d.npz", "table-4d.npz", "factors-half-difference.npz", "factors-incident-view.npz"]
STORED += ["factors-anisotropic.npz", "ward.glsl", "minnaert.brdf"]


@pytest.fixture
def validate(glslang):
    return lambda sources, **options: glslang(*(without_comments(each.text) for each in sources), **options)


def programs(model):
    scene = viewer.Scene([viewer.Object(viewer.shape("cube"), viewer.Material(model))])
    counts = itertools.cycle([3, 1, 0, 64, 8])
    for shading, term in itertools.product(["none", "flat", "gouraud", "phong"], [None, "normal"]):
        scene.lighting.shading, scene.lights = shading, [viewer.Light()] * next(counts)
        (draw,) = draw_list(scene, view_of(scene, (8, 8)), Output(term=term))
        yield variants.sources(draw.variant)


@pytest.mark.parametrize("name", [*builtin_names(), *STORED])
@pytest.mark.sweep
def test_each_model_in_each_shading(validate, data, name):
    for sources in programs(brdf.load(data / "version1" / name) if name in STORED else name):
        validate(sources)


def test_a_measured_material(validate, public_data):
    for sources in programs(brdf.load(public_data / "brdf/measured/paper_white_rgb.bsdf")):
        validate(sources)


def test_a_merl_table(validate):
    for sources in programs(brdf.measure(brdf.load("lambert"), "merl")):
        validate(sources)


PASSES = sorted(path for each in ("overlay", "shadow") for path in bundled(f"shaders/{each}").glob("*.vert"))


@pytest.mark.parametrize("name", [f"{path.parent.name}/{path.stem}" for path in PASSES])
def test_the_passes_that_run_no_model(validate, name):
    validate(variants.pass_sources(name))


@pytest.mark.parametrize("stage", ["store", "integrate", "fetch"])
def test_the_deferred_integral(validate, stage):
    scene = viewer.load_scene("sphere")
    viewer.edit_scene(scene, {"look": "studio"})
    (draw,) = draw_list(scene, view_of(scene, (8, 8)))
    validate(variants.sources(draw.variant._replace(deferred=stage)))


@pytest.mark.parametrize(("count", "deferred"), [(0, ""), (12, ""), (4, "light")])
def test_the_relay(validate, count, deferred):
    scene = viewer.Scene([viewer.Object(viewer.shape("cube"))], lights=[viewer.Light()] * count)
    (draw,) = draw_list(scene, view_of(scene, (8, 8)))
    validate(variants.sources(draw.variant._replace(is_relayed=True, deferred=deferred)), versions=(330, 420))


@pytest.mark.parametrize("model", ["blinn-phong", "metallic-roughness"])
@pytest.mark.parametrize(
    ("is_per_pixel", "shade_model"), [(False, "FLAT"), (False, "SMOOTH"), (True, "SMOOTH")]
)
def test_the_wrappers_of_fixed_function(validate, model, is_per_pixel, shade_model):
    state = State()
    state.is_per_pixel, state.model = is_per_pixel, viewer.Material(model)
    state.update({"LIGHTING": True, "LIGHT0": True, "SHADE_MODEL": GL[shade_model]})
    validate(variants.sources(inputs_of(state, corners=3, is_textured=True).variant))


SWITCHES = re.findall(r"^#define (\w+) (\S+)", bundled("shaders/features.glsl").read_text(), re.MULTILINE)


@pytest.mark.parametrize(("name", "default"), [("LIGHT_COUNT", "2"), *SWITCHES])
def test_giving_one_switch_leaves_the_others_their_defaults(validate, name, default):
    stages = (bundled(f"shaders/shading/phong.{stage}") for stage in ("vert", "frag"))
    validate(expand(path, defines={name: default}) for path in stages)


def test_only_the_debug_shaders_know_of_single_terms():
    others = [path for path in bundled("shaders").rglob("*.*") if path.parent.name != "debug"]
    assert [path.name for path in others if re.search("TERM_|u_term|debug/", path.read_text())] == []
