"""Our own shaders in strict mode, at the edges of their inputs, where a driver could give anything."""

import itertools

import numpy as np
import pytest

import viewer
from tests.stage import fully_textured, square
from tests.strict.own_shaders import checking_own_shaders
from viewer import brdf
from viewer.brdf.model import call_glsl
from viewer.files import bundled_path
from viewer.scene.declaration import builtin_model, builtin_model_names
from viewer.scene.schema.setting import Kind

# The normal, the horizon, nearly those, below the horizon, and opposite pairs.
DIRECTIONS = [
    (0, 0, 1),
    (1e-20, 0, 1),
    (1e-4, 0, 1),
    (1, 0, 1e-30),
    (-1, 0, 1e-30),
    (0, 1, 1e-7),
    (0, -1, 1e-7),
]
DIRECTIONS += [(0.6, 0, 0.8), (-0.6, 0, 0.8), (1, 0, 0), (0, 0, -1), (1 / 3, 2 / 3, 2 / 3)]
L, V = np.array(DIRECTIONS)[:, None], np.array(DIRECTIONS)[None]


def extreme_parameters(name):
    """Yield a model's parameters with one or two at a time at an end of their range, or at each choice."""
    extremes = []
    for key, setting in builtin_model(name).parameters.items():
        if setting.kind is Kind.CHOICE:
            extremes += [(key, choice) for choice in setting.choices]
        elif setting.kind in (Kind.NUMBER, Kind.VECTOR, Kind.COLOR):
            ends = max(setting.low, 0), min(setting.high, 1e3 if setting.kind is not Kind.COLOR else 1)
            extremes += [(key, (end,) * setting.size if setting.kind is Kind.VECTOR else end) for end in ends]
    yield from map(dict, itertools.combinations_with_replacement(extremes, 2))


@pytest.mark.parametrize("name", builtin_model_names())
def test_each_model_at_the_ends_of_its_parameters(name, monkeypatch):
    monkeypatch.setenv("SHADEVIEW_STRICT", "1")
    for parameters in [{}, *extreme_parameters(name)]:
        model = brdf.load(name, **parameters)
        assert not np.isnan(call_glsl(model, "call_drawn_brdf", L, V)).any(), parameters
        if "environment_reflection" in model.declaration.functions:
            assert not np.isnan(call_glsl(model, "call_environment_reflection", L, V)).any(), parameters


@pytest.mark.parametrize("name", ["table-3d", "table-4d", "factors-half-difference", "factors-anisotropic"])
def test_tabulated_models(name, data, monkeypatch):
    monkeypatch.setenv("SHADEVIEW_STRICT", "1")
    assert np.isfinite(call_glsl(brdf.load(data / f"version1/{name}.npz"), "call_drawn_brdf", L, V)).all()


def test_a_measured_material(public_data, monkeypatch):
    monkeypatch.setenv("SHADEVIEW_STRICT", "1")
    model = brdf.load(public_data / "brdf/measured/paper_white_rgb.bsdf")
    assert np.isfinite(call_glsl(model, "call_drawn_brdf", L, V)).all()


def awkward_scene(material, **lighting):
    """Return degenerate normals, UVs and triangles, under lights on a vertex, at the eye and behind."""
    sliver = viewer.Mesh(
        [(0, 0, 0), (1, 1, 0), (2, 2, 0), (0, 0, 4)], [[0, 1, 2], [0, 1, 3]], uvs=[(0, 0)] * 4
    )
    meshes = square(), square(normal=(0, 0, 0), uvs=[(0.5, 0.5)] * 4), square(normal=(0, 1, 0)), sliver
    objects = [viewer.Object(mesh, material, translate=(0, 0, -0.1 * i)) for i, mesh in enumerate(meshes)]
    objects.append(viewer.Object(viewer.shape("sphere", 8), material, scale=0.5))
    lights = [
        viewer.Light(position=(1, 1, 0, 1), attenuation=(0, 0, 1), range=2),
        viewer.Light(position=(0, 0, 0, 1), space="camera", spot_cutoff=0, spot_inner_cutoff=0),
        viewer.Light(position=(0, 0, -1, 0)),
        viewer.Light(position=(0, 1, 0, 0)),
    ]
    return viewer.Scene(objects, lights=lights, camera=viewer.Camera(), lighting=viewer.Lighting(**lighting))


def faults_in(scene):
    with checking_own_shaders() as faults, viewer.Renderer((33, 33), samples=4) as renderer:
        renderer.render(scene)
    return sorted(faults)


@pytest.mark.opengl43
@pytest.mark.filterwarnings("ignore::viewer.ViewerWarning")
@pytest.mark.parametrize("shading", ["gouraud", "phong"])
def test_a_fault_in_either_stage_would_be_found(shading, tmp_path):
    (tmp_path / "a.glsl").write_text("vec3 brdf(vec3 l, vec3 v) { return vec3(abs(log(0.5 - v.z))); }")
    faults = faults_in(awkward_scene(viewer.Material(brdf.load(tmp_path / "a.glsl")), shading=shading))
    assert faults and all(fault.startswith("a.glsl:1: log(") for fault in faults)


@pytest.mark.opengl43
@pytest.mark.filterwarnings("ignore::viewer.ViewerWarning")
@pytest.mark.parametrize("mark_nan", [False, True])
def test_a_users_nan_reaches_no_built_in_function(mark_nan, tmp_path):
    (tmp_path / "a.glsl").write_text(
        "uniform float x = 0.0; vec3 brdf(vec3 l, vec3 v) { return vec3(x / x); }"
    )
    scene = awkward_scene(viewer.Material(brdf.load(tmp_path / "a.glsl")))
    scene.display.mark_nan = mark_nan
    assert faults_in(scene) == []


@pytest.mark.opengl43
@pytest.mark.sweep
@pytest.mark.parametrize("shading", ["phong", "gouraud", "flat"])
@pytest.mark.parametrize("model", ["blinn-phong", "cook-torrance"])
def test_degenerate_geometry_and_lights(model, shading):
    scene = awkward_scene(viewer.Material(model, specular=1), shading=shading, renormalize=False)
    scene.fog = viewer.Fog(mode="linear", start=4, end=4)
    assert faults_in(scene) == []


@pytest.mark.opengl43
@pytest.mark.sweep
@pytest.mark.parametrize(
    ("model", "samples"), [("phong", 4), ("metallic-roughness", None), ("metallic-roughness", 4)]
)
def test_textures_shadows_and_an_environment(model, samples):
    scene = awkward_scene(fully_textured(model), shadows=True, tone_map="neutral")
    sky = np.zeros((4, 8, 3), np.float32)
    sky[1, 2] = 1e4
    scene.environment, scene.ground = viewer.Environment(sky, samples=samples, visible=True), viewer.Ground()
    assert faults_in(scene) == []


@pytest.mark.opengl43
@pytest.mark.parametrize("projection", ["perspective", "orthographic"])
@pytest.mark.parametrize("eye", [(0, 0, 4), (0, 4, 0)], ids=["edge-on", "overhead"])
def test_overlays_and_the_ground(eye, projection):
    scene = awkward_scene(viewer.Material(), shading="none")
    scene.camera = viewer.Camera(eye=eye, up=(1, 0, 0), projection=projection)
    scene.display, scene.ground = (
        viewer.Display(grid=True, markers=True, edges=True, normal_lines="vertex"),
        viewer.Ground(),
    )
    assert faults_in(scene) == []


@pytest.mark.heavy
@pytest.mark.parametrize("per_pixel", [False, True])
def test_the_general_pair_as_it_is_written(per_pixel):
    stages = [bundled_path(f"shaders/general/pair.{stage}") for stage in ("vert", "frag")]
    program = viewer.Program(*stages, defines={"LIGHT_COUNT": 8, "PER_PIXEL": per_pixel})
    with viewer.Renderer((33, 33), samples=0, strict=True) as renderer:
        for shading, fog in [("flat", "linear"), ("gouraud", "exp"), ("none", "exp2")]:
            scene = awkward_scene(viewer.Material(specular=1), shading=shading)
            scene.fog = viewer.Fog(mode=fog, density=0.1, end=10)
            scene.objects.append(viewer.Object(square(clockwise=True), translate=(1, 0, 1)))
            for item in scene.objects:
                item.program = program
            assert renderer.render(scene)[..., :3].any()


def test_without_an_environment_map_its_light_is_black():
    radiance = viewer.glsl_function('#include "lighting/environment.glsl"', "environment_map_radiance")
    assert radiance((0, 1, 0)).tolist() == [0, 0, 0]
    source = """#include "hooks/integral.glsl"
        Reflection f(Surface surface) { Material unused; return integral_at(unused, surface, vec3(1)); }"""
    surface = dict.fromkeys(("position", "normal", "tangent"), (0, 0, 1))
    reflection = viewer.glsl_function(source, "f", strict=False)(surface)
    assert not reflection["diffuse"].any() and not reflection["specular"].any()


@pytest.mark.parametrize(("is_premultiplied", "red"), [(False, 0.25), (True, 0.5)])
def test_the_chequerboard_shows_through_a_transparent_picture(is_premultiplied, red):
    uniforms = {
        "u_image": np.full((1, 2, 4), 0.5),
        "u_is_premultiplied": is_premultiplied,
        "u_square_size": 1,
    }
    picture = viewer.glsl_picture(
        bundled_path("shaders/overlay/checker.frag"), (2, 1), uniforms=uniforms, strict=True
    )
    assert picture[0, :, 0] == pytest.approx([red + 0.1, red + 0.14])
