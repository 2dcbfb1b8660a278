"""Every program is GLSL 3.30 to Khronos's reference compiler, which is stricter than Mesa.

Most switches are constants in plain `if`s, so both branches are checked whatever their value. What the
preprocessor sees is the shading, the model, the lights, the samplers, and whether a single term is shown.
"""

import itertools
import re
from collections import defaultdict

import pytest

import viewer
from tests.stage import fully_textured
from viewer import brdf
from viewer.files import bundled_path
from viewer.glsl.features import Features
from viewer.glsl.includes import expand_includes
from viewer.glsl.parser import parse
from viewer.glsl.preprocessor import preprocess
from viewer.glsl.source import Snippet, without_comments
from viewer.glsl.types import built_in_type
from viewer.legacy.constants import GL
from viewer.legacy.shader_inputs import shader_inputs
from viewer.legacy.state import State
from viewer.rendering import variants
from viewer.rendering.draws import draw_settings, plain_draws
from viewer.rendering.variants import Output
from viewer.scene.declaration import builtin_model_names

STORED = ["table-3d.npz", "table-4d.npz", "factors-half-difference.npz", "factors-incident-view.npz"]
STORED += ["factors-anisotropic.npz", "ward.glsl", "minnaert.brdf"]
FEEDS_ANY_FRAGMENT = "out vec3 v_position; out vec4 v_color; out vec2 v_uv; void main() {}"


@pytest.fixture
def validate(glslang):
    return lambda sources, **options: glslang(*(without_comments(each.text) for each in sources), **options)


def programs(model):
    scene = viewer.Scene([viewer.Object(viewer.shape("cube"), viewer.Material(model))])
    counts = itertools.cycle([3, 1, 0, 64, 8])
    for shading, term in itertools.product(["none", "flat", "gouraud", "phong"], [None, "normal"]):
        scene.lighting.shading, scene.lights = shading, [viewer.Light()] * next(counts)
        (draw,) = plain_draws(scene.objects[0], draw_settings(scene, Output(term=term)), False)
        yield variants.variant_sources(draw.variant)


@pytest.mark.parametrize("name", [*builtin_model_names(), *STORED])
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


PASSES = sorted(
    path for each in ("overlay", "shadow") for path in bundled_path(f"shaders/{each}").glob("*.vert")
)


@pytest.mark.parametrize("name", [f"{path.parent.name}/{path.stem}" for path in PASSES])
def test_the_passes_that_run_no_model(validate, name):
    validate(variants.pass_sources(name))


@pytest.mark.parametrize("stage", ["store", "integrate", "fetch", "shadow"])
def test_the_other_purposes_of_a_draw(validate, stage):
    scene = viewer.load_scene("sphere")
    viewer.edit_scene(scene, {"look": "studio"})
    (draw,) = plain_draws(scene.objects[0], draw_settings(scene), False)
    validate(variants.variant_sources(variants.with_purpose(draw.variant, stage)))


@pytest.mark.parametrize("model", ["blinn-phong", "metallic-roughness"])
@pytest.mark.parametrize(
    ("is_per_pixel", "shade_model"), [(False, "FLAT"), (False, "SMOOTH"), (True, "SMOOTH")]
)
def test_the_hooks_of_fixed_function(validate, model, is_per_pixel, shade_model):
    state = State()
    state.is_per_pixel, state.model = is_per_pixel, viewer.Material(model)
    state.update({"LIGHTING": True, "LIGHT0": True, "SHADE_MODEL": GL[shade_model]})
    validate(variants.variant_sources(shader_inputs(state, corners=3, is_textured=True).variant))


@pytest.mark.parametrize(("name", "default"), [("LIGHT_COUNT", 2), *Features().defines().items()])
def test_giving_one_feature_leaves_the_others_their_defaults(validate, name, default):
    stages = (bundled_path(f"shaders/shading/phong.{stage}") for stage in ("vert", "frag"))
    validate(expand_includes(path, defines={name: default}) for path in stages)


# The rest are parts of one program each, which needs defines or declarations of its own.
LIBRARY = [
    path.relative_to(bundled_path("shaders")).as_posix()
    for folder in ("", "brdf", "brdf/models", "lighting", "shading", "hooks", "deferred", "debug")
    for path in sorted(bundled_path(f"shaders/{folder}").glob("*.glsl"))
    if not path.name.startswith("user")
]


@pytest.mark.parametrize("name", LIBRARY)
@pytest.mark.sweep
def test_a_library_file_compiles_alone_with_any_features_given(validate, name):
    code = Snippet(f'#include "{name}"\nvoid main() {{}}', name)
    empty, is_vertex = expand_includes("void main() {}"), name.endswith("vertex.glsl")
    for defines in ({}, {"HAS_SHADOWS": True, "LIGHT_COUNT": 3, "HAS_TEXTURE": "true"}, Features().defines()):
        source = expand_includes(code, defines=defines)
        validate([source, empty] if is_vertex else [expand_includes(FEEDS_ANY_FRAGMENT), source])


def test_no_shader_redefines_a_function():
    texts = [without_comments(path.read_text()) for path in bundled_path("shaders").rglob("*.*")]
    assert [name for text in texts for name in re.findall(r"#define\s+(\w*[a-z]\w*)", text)] == []


def test_only_the_debug_shaders_know_of_single_terms():
    others = [path for path in bundled_path("shaders").rglob("*.*") if path.parent.name != "debug"]
    assert [path.name for path in others if re.search("TERM_|u_term|debug/", path.read_text())] == []


IMPLICIT_DERIVATIVES = {"texture", "textureProj", "textureOffset", "dFdx", "dFdy", "fwidth"}


def every_kind_of_program():
    """Yield the sources of each purpose and pass, with every feature on that adds code."""
    scene = viewer.Scene([viewer.Object(viewer.shape("cube"), fully_textured())], lights=[viewer.Light()])
    viewer.edit_scene(scene, {"environment.samples": 8, "lighting.shadows": True})
    scene.objects[0].material.alpha_mode = "mask"
    for shading, term in itertools.product(["flat", "gouraud", "phong"], [None, "identity"]):
        scene.lighting.shading = shading
        (draw,) = plain_draws(scene.objects[0], draw_settings(scene, Output(term=term)), False)
        yield variants.variant_sources(draw.variant)
    for purpose in ("store", "integrate", "fetch", "shadow"):
        yield variants.variant_sources(variants.with_purpose(draw.variant, purpose))
    state = State()
    state.update({"LIGHTING": True, "LIGHT0": True})
    for state.is_per_pixel in (False, True):
        yield variants.variant_sources(shader_inputs(state, corners=3, is_textured=True).variant)
    for path in PASSES:
        features = Features(has_shadows=True, has_environment_map=True)
        yield variants.pass_sources(f"{path.parent.name}/{path.stem}", features)


def execution_order(node, functions):
    """Yield each `discard`, and the name of each built-in that is called, as if every call were inlined."""
    for child in node.children:
        yield from execution_order(child, functions)
    if node.kind == "call" and node.text in functions:
        for overload in functions[node.text]:
            others = functions | {
                node.text: [other for other in functions[node.text] if other is not overload]
            }
            yield from execution_order(overload, others)
    elif node.kind in ("call", "jump"):
        yield node.text


@pytest.fixture(scope="module")
def fragment_shaders():
    return [(fragment.name, parse(preprocess(fragment))) for _, fragment in every_kind_of_program()]


def test_nothing_takes_a_derivative_after_a_discard(fragment_shaders):
    """GLSL leaves that undefined, because the neighbouring fragment may have ended."""
    discarding = 0
    for name, shader in fragment_shaders:
        functions = defaultdict(list)
        for node in shader.children:
            if node.kind == "function":
                functions[node.text].append(node)
        steps = execution_order(functions["main"][0], dict(functions))
        after = set(itertools.dropwhile(lambda step: step != "discard", steps))
        assert after.isdisjoint(IMPLICIT_DERIVATIVES), name
        discarding += bool(after)
    assert discarding > 10


def test_the_varyings_fit_opengl_33(fragment_shaders):
    """It guarantees 60 components."""
    counts = []
    for _, shader in fragment_shaders:
        structs = {node.text: node.children for node in shader.children if node.kind == "struct"}
        inputs = [node for node in shader.children if node.has_qualifier("in")]
        members = [member for node in inputs for member in structs.get(node.type, [node])]
        counts.append(sum(built_in_type(member.type).word_count for member in members))
    assert 40 < max(counts) <= 60


def test_no_function_has_a_constant_struct():
    """NVIDIA's compiler refuses one as an argument."""
    paths = bundled_path("shaders").rglob("*.*")
    assert [path.name for path in paths if re.search(r"^ +const [A-Z]", path.read_text(), re.MULTILINE)] == []
