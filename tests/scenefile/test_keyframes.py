"""Keyframes: a scene at a time is the scene with those values set."""

import copy
from pathlib import Path

import numpy as np
import pytest

import viewer
from viewer import Animation, Pane
from viewer.scenefile.discovery import lesson_files
from viewer.scenefile.keyframes import apply_keyframes
from viewer.scenefile.panes import motion_duration, resolve_scene

TINT = "uniform float gain; out vec4 color; void main() { color = vec4(gain); }"


def stage(*animations, **settings):
    """Two objects, one of them in two parts, under a world light, from a fixed camera."""
    cube = viewer.shape("cube")
    two_parts = viewer.Mesh(cube.positions, cube.polygons, parts=[0, 0, 1, 1, 0, 1])
    materials = [viewer.Material("cook-torrance"), viewer.Material("metallic-roughness")]
    objects = [
        viewer.Object(viewer.shape("sphere", 8), translate=(3, 0, 0)),
        viewer.Object(two_parts, materials=materials),
    ]
    lights, camera = [viewer.Light((1.5, 3, 4))], viewer.Camera(eye=(1, 4, 8))
    return viewer.Scene(objects, lights=lights, camera=camera, animations=list(animations), **settings)


@pytest.mark.parametrize(
    ("key", "values", "halfway"),
    [
        ("roughness", [0.25, 0.75], 0.5),
        ("objects.1.materials.1.metallic", [0, 1], 0.5),
        ("lights.0.position", [[0, 4, 0], [4, 0, 0, 1]], [2, 2, 0]),
        ("lights.*.diffuse", [0, "#ff0000"], [0.5, 0, 0]),
        ("background", [[0, 0, 1], [1, 0, 0, 0]], [0.5, 0, 0.5, 0.5]),
        ("objects.0.scale", [1, [1, 2, 3]], [1, 1.5, 2]),
        ("rotate", [[0, 0, 1, 0], [90, 0, 1, 0]], [45, 0, 1, 0]),
        ("fog.density", [0, 0.25], 0.125),
        ("fov", [20, 40], 30),
        ("orbit", [0, 1000], 500),
        ("lights.0.orbit", [0, 100], 50),
        ("columns", [1, 4.0], 2),
    ],
)
def test_a_scene_at_a_time_is_the_scene_with_the_value_set(renderer, key, values, halfway):
    scene, expected = stage(Animation(key, [1, 3], values), time=2), stage(time=2)
    viewer.edit_scene(expected, {key: halfway})
    before = copy.deepcopy(scene)
    assert apply_keyframes(scene, 2).objects[1].materials == expected.objects[1].materials
    assert np.array_equal(renderer.render(scene), renderer.render(expected))
    assert (scene, apply_keyframes(scene, 2).columns) == (before, expected.columns)


@pytest.mark.parametrize(("time", "fov"), [(-5, 10), (1, 10), (1.5, 15), (2, 50), (3, 55), (99, 60)])
def test_values_are_linear_between_held_outside_and_jump_at_a_repeated_time(time, fov):
    assert apply_keyframes(stage(Animation("fov", [1, 2, 2, 4], [10, 20, 50, 60])), time).camera.fov == fov


@pytest.mark.parametrize(("up", "expected"), [("+y", (5.5, 3, 0, 1)), ("+z", (-1.5, 0, 4, 1))])
def test_a_light_circles_the_objects_centre_about_the_up_axis(up, expected):
    scene = stage(Animation("lights.0.orbit", [0, 4], [0, 360]), up=up)
    assert apply_keyframes(scene, 1).lights[0].position == pytest.approx(expected, abs=1e-6)
    viewer.edit_scene(fixed := copy.deepcopy(scene), {"fix_lights": "camera"})
    viewer.edit_scene(turned := copy.deepcopy(apply_keyframes(fixed, 1)), {"fix_lights": "world"})
    assert turned.lights[0].position == pytest.approx(expected, abs=1e-6)


def test_a_used_renderer_with_shadows_panes_and_plots_draws_each_time_as_a_fresh_one_does():
    moves = Animation("lights.0.orbit", [0, 2], [0, 180]), Animation("roughness", [0, 2], [0.1, 0.9])
    scene = stage(*moves, panes=[Pane(), Pane(set={"shading": "flat"})], plots=[viewer.Plot("polar")])
    viewer.edit_scene(scene, {"shadows": True, "model": "cook-torrance"})
    used, pictures = viewer.Renderer((200, 120), samples=0), []
    for scene.time in (0, 1, 1, 0):
        plain = copy.deepcopy(apply_keyframes(scene, scene.time))
        pictures.append(used.render(scene))
        assert np.array_equal(pictures[-1], viewer.Renderer((200, 120), samples=0).render(plain))
    assert (pictures[0] != pictures[1])[:, 140:].any()  # the plot


def test_panes_win_over_keyframes_and_may_have_their_own_time_and_keyframes():
    own = [{"key": "exposure", "times": [0, 8], "values": [0, 80]}]
    overrides = {}, {"exposure": 7}, {"time": 3}, {"exposure": 7, "animations": own}, {"animations": []}
    scene = stage(Animation("exposure", [0, 4], [0, 8]), panes=[Pane(set=keys) for keys in overrides])
    for scene.time, expected in ((1, [2, 7, 6, 10, 1]), (2, [4, 7, 6, 20, 1])):
        assert [pane.lighting.exposure for pane in resolve_scene(scene)[1]] == expected
    assert motion_duration(scene) == 8
    scene.animations[0].values = [0, 4]
    assert resolve_scene(scene)[1][0].lighting.exposure == 2


def test_the_inspector_and_an_export_see_the_time(renderer):
    scene = stage(Animation("lights.0.diffuse", [0, 1], [0.125, 0.875]), time=1)
    plain = copy.deepcopy(apply_keyframes(scene, 1))
    assert str(renderer.inspect(scene, 32, 32)) == str(renderer.inspect(plain, 32, 32))
    assert "0.875" in viewer.export_glsl(scene)[0].fragment and "0.875" in viewer.export_legacy(scene)


def test_a_programs_uniform_is_animated(renderer):
    scene = stage(Animation("program.uniforms.gain", [0, 1], [0, 0.4]), time=0.5)
    scene.objects[1].program = viewer.Program(fragment=TINT)
    assert renderer.render(scene)[32, 32, 0] == 51 and scene.objects[1].program.uniforms == {}


def test_framing_takes_in_the_path_of_a_keyframed_transform():
    scene = viewer.load_scene("cube")
    viewer.edit_scene(scene, {"animations": [Animation("translate", [0, 1], [[0, 0, 0], [10, 0, 0]])]})
    assert scene.camera.target == pytest.approx((5, 0, 0))


def test_a_value_that_is_set_replaces_the_keyframes_under_its_key():
    keys = "roughness", "lights.0.diffuse", "fov", "orbit"
    scene = stage(*(Animation(key, [0], [0.5]) for key in keys))
    viewer.edit_scene(scene, {"objects.1.materials.0.roughness": 0.2, "lights": [], "orbit": 9, "up": "z"})
    assert [animation.key for animation in scene.animations] == [
        "objects.0.material.roughness",
        "fov",
        "orbit",
    ]


def test_a_saved_scene_keeps_its_time_and_keyframes(tmp_path):
    scene = stage(Animation("lights.0.diffuse", np.arange(2), [np.ones(3), "#102030"]), time=0.25)
    viewer.save_scene(scene, tmp_path / "a.toml")
    opened = viewer.load_scene(tmp_path / "a.toml")
    assert (opened.time, opened.animations) == (0.25, scene.animations)


def test_a_models_parameter_named_time_keeps_the_short_key(tmp_path):
    brdf = "vec3 brdf(vec3 l, vec3 v) { return vec3(time); }"
    (tmp_path / "a.glsl").write_text(f"uniform float time = 0.1;\n{brdf}")
    viewer.edit_scene(scene := stage(time=3), {"model": str(tmp_path / "a.glsl"), "time": 0.5})
    scene.panes = [Pane(set={"time": 0.75})]
    for scene.time in (3, 4):
        (pane,) = resolve_scene(scene)[1]
        assert (scene.objects[0].material.time, pane.objects[0].material.time, pane.time) == (
            0.5,
            0.75,
            scene.time,
        )


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ('key = "rougness", times = [0], values = [1]', "did you mean 'roughness'"),
        ('key = "shading", times = [0], values = ["flat"]', "only numbers"),
        ('key = "view", times = [0], values = [1]', "only numbers"),
        ('key = "time", times = [0], values = [1]', "time itself"),
        ('key = "fov", times = [0, 1], values = [30]', "2 times for 1 values"),
        ('key = "fov", times = [], values = []', "0 times"),
        ('key = "fov", times = [1, 0], values = [30, 40]', "must not decrease"),
        ('key = "fov", times = [0, 1], values = [30, 400]', "value 1: expected 0.01 to 179"),
        ('key = "orbit", times = [0, 1], values = [0, [1, 2]]', "as many in every value"),
        ('key = "orbit", times = [0, 1], values = [0, nan]', "finite"),
        ('key = "lights.3.diffuse", times = [0], values = [1]', "no entry 3"),
        ('key = "lights.3.orbit", times = [0], values = [1]', "no light 3"),
        ('key = "fov", values = [1]', "times: missing"),
    ],
)
def test_a_mistake_is_reported_on_loading(shadeview, table, cause):
    Path("a.toml").write_text(f'objects = [{{ mesh = "cube" }}]\nanimations = [{{ {table} }}]')
    done = shadeview("info", "a.toml")
    assert (done.status, "a.toml: animations.0" in done.err, cause in done.err) == (2, True, True), done.err


@pytest.mark.parametrize(
    "name", ["shading", "missed-highlight", "lights", "microfacets", "roughness", "fresnel", "anisotropy"]
)
def test_a_lesson_starts_at_its_still_moves_and_loops(name):
    scene = viewer.load_scene(lesson_files()[name])
    scene.plots, renderer = [], viewer.Renderer((240, 180), samples=0)
    pictures = []
    for time in (0, 1.3, motion_duration(scene)):
        scene.time = time
        pictures.append(renderer.render(scene))
    scene.animations = []
    for pane in scene.panes:
        pane.set.pop("animations", None)
    assert np.array_equal(pictures[0], renderer.render(scene))
    assert viewer.testing.compare_pictures(pictures[2], pictures[0])
    assert not viewer.testing.compare_pictures(pictures[1], pictures[0])
