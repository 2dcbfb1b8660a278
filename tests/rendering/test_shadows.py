"""Shadows, against the geometry of rays."""

import numpy as np
import pytest
from pytest import approx

import viewer
from tests.stage import square

SIDE = 128
MATTE = viewer.Material("lambert", diffuse=1)
LIGHTS = {
    "directional": (-0.6, 0.3, 1, 0),
    "far point": (-6, 3, 10, 1),
    "near point": (-0.3, 0.15, 0.9, 1),
}


@pytest.fixture(scope="module")
def renderer():
    with viewer.Renderer((SIDE, SIDE), samples=0) as renderer:
        yield renderer


def seen_from_above(objects, light, scale=1.0, place=(0, 0, 0), **spot):
    """The square from -1 to 1 fills the picture. All of it is then scaled and moved."""
    for item in objects:
        item.scale = tuple(scale * np.array(item.scale))
        item.translate = tuple(scale * np.array(item.translate) + place)
    if light is not None and light[3]:
        light = (*scale * np.array(light[:3]) + place, 1)
    eye = tuple(np.add(place, (0, 0, 4 * scale)))
    return viewer.Scene(
        objects,
        lights=[] if light is None else [viewer.Light(light, **spot)],
        camera=viewer.Camera(eye, place, fov=np.degrees(2 * np.arctan(1 / 4)), projection="orthographic"),
        lighting=viewer.Lighting(ambient=0, shadows=True),
        up="+z",
    )


def share_lit(renderer, scene):
    """Of the light without shadows, and NaN where that is faint."""
    shadowed = renderer.render_arrays(scene).linear[..., 0]
    scene.lighting.shadows = False
    plain = renderer.render_arrays(scene).linear[..., 0]
    scene.lighting.shadows = True
    return shadowed / np.where(plain > 0.02, plain, np.nan)


def floor_points():
    steps = (np.arange(SIDE) + 0.5) / SIDE * 2 - 1
    return np.stack([*np.meshgrid(steps, -steps), np.zeros((SIDE, SIDE))], axis=-1)


def block_on_floor(floor=1):
    block = viewer.Object(viewer.shape("cube"), MATTE)
    half = np.abs(block.mesh.positions).max()
    block.scale, block.translate = 0.2 / half, (0.2, 0, 0.2)
    return [viewer.Object(square(), MATTE, scale=floor), block]


def is_blocked(light, margin):
    """Whether the ray from each point of the floor meets the block, if that is wider by a margin."""
    points = floor_points()
    rays = np.array(light[:3]) - light[3] * points
    low, high = np.array([[0 - margin, -0.2 - margin, -1], [0.4 + margin, 0.2 + margin, 0.4 + margin]])
    first, second = (low - points) / rays, (high - points) / rays
    return np.minimum(first, second).max(axis=-1).clip(0) <= np.maximum(first, second).min(axis=-1)


def assert_shadow_of_the_block(share, light):
    """Right to a pixel, up to the block's foot."""
    x, y, _ = np.moveaxis(floor_points(), -1, 0)
    is_floor = np.maximum(abs(x - 0.2), abs(y)) > 0.2
    dark, lit = is_floor & is_blocked(light, -2 / SIDE), ~is_floor | ~is_blocked(light, 2 / SIDE)
    assert dark.sum() > 200 and share[dark].max() < 0.02 and share[lit].min() > 0.98


@pytest.mark.parametrize("light", LIGHTS)
@pytest.mark.parametrize(
    ("scale", "place"), [(1, (0, 0, 0)), (1e-6, (0, 0, 0)), (1e6, (0, 0, 0)), (1, (3e5, -2e6, 1e4))]
)
def test_a_shadow_starts_at_its_objects_foot_and_nothing_else_is_dark(renderer, light, scale, place):
    scene = seen_from_above(block_on_floor(), LIGHTS[light], scale, place)
    assert_shadow_of_the_block(share_lit(renderer, scene), LIGHTS[light])


@pytest.mark.parametrize("light", LIGHTS)
def test_a_vast_floor_leaves_it_as_sharp(renderer, light):
    scene = seen_from_above(block_on_floor(floor=300), LIGHTS[light])
    assert_shadow_of_the_block(share_lit(renderer, scene), LIGHTS[light])


def test_a_spot_and_a_light_on_the_camera_cast_the_same(renderer):
    light = LIGHTS["far point"]
    spot = seen_from_above(block_on_floor(), light, spot_direction=(6, -3, -10), spot_cutoff=8)
    assert_shadow_of_the_block(share_lit(renderer, spot), light)
    carried = seen_from_above(block_on_floor(), (-6, 3, 6, 1), space="camera")
    assert_shadow_of_the_block(share_lit(renderer, carried), light)


def alone(shape, light):
    mesh = viewer.load_scene(shape).objects[0].mesh
    return seen_from_above([viewer.Object(mesh, MATTE, scale=0.4, rotate=(25, 1, 2, 0))], light)


@pytest.mark.parametrize("light", [*LIGHTS.values(), (1, 0.2, 0.05, 0)], ids=[*LIGHTS, "low"])
@pytest.mark.parametrize("shape", ["cube", "sphere:48", "sphere:8", "plane"])
def test_a_convex_object_does_not_shadow_itself_even_if_it_is_coarse(renderer, shape, light):
    assert np.nanmin(share_lit(renderer, alone(shape, light))) > 0.97


@pytest.mark.parametrize("shape", ["cube", "sphere:48", "plane"])
def test_nor_does_it_hide_the_sky_from_itself(renderer, shape):
    scene = alone(shape, None)
    scene.environment = viewer.Environment(np.ones((1, 1)))
    assert np.nanmin(share_lit(renderer, scene)) > 0.97


def test_a_square_hides_its_form_factor_of_an_even_sky(renderer):
    roof = viewer.Object(square(), MATTE, scale=0.5, translate=(0, 0, 0.5))
    scene = seen_from_above([viewer.Object(square(), MATTE), roof], None)
    scene.camera.eye, scene.camera.up = (4, 0, 1), (0, 0, 1)
    scene.environment = viewer.Environment(np.ones((1, 1)), samples=256)
    hidden = 4 / np.pi * 0.5**0.5 * np.arctan(0.5**0.5)
    assert share_lit(renderer, scene)[63:65, 63:65].mean() == approx(1 - hidden, abs=0.02)


def under_a_pane(material):
    """The pane hangs at the left, and its shadow fills the picture's right half."""
    pane = viewer.Object(square(), material, scale=(0.5, 1, 1), translate=(-0.5, 0, 1))
    return seen_from_above([viewer.Object(square(), MATTE), pane], (-1, 0, 1, 0))


def test_a_mask_casts_its_cut_out_and_an_edit_of_it_shows(renderer):
    pixels = np.full((2, 1, 4), 255, np.uint8)
    pixels[0, 0, 3] = 100
    scene = under_a_pane(viewer.Material(texture=viewer.Texture(pixels, filter="nearest"), alpha_mode="mask"))
    assert share_lit(renderer, scene)[[32, 96], 96] == approx([1, 0])
    scene.objects[1].material.alpha_cutoff = 0.2
    assert share_lit(renderer, scene)[[32, 96], 96] == approx([0, 0])


DITHERED = pytest.mark.fails_on("softpipe", "it filters a shadow map before it compares")


@pytest.mark.parametrize("alpha", [0, *(pytest.param(each, marks=DITHERED) for each in (0.25, 0.75)), 1])
def test_a_blended_surface_blocks_its_share(renderer, alpha):
    scene = under_a_pane(viewer.Material(diffuse=(1, 1, 1, alpha), alpha_mode="blend"))
    assert share_lit(renderer, scene)[20:100, 70:120] == approx(1 - alpha, abs=0.01)


def test_a_shadow_follows_its_object_and_a_hidden_one_casts_none(renderer):
    scene = under_a_pane(MATTE)
    assert share_lit(renderer, scene)[96, 96] == 0
    scene.objects[1].translate = (-0.5, 1, 1)
    assert share_lit(renderer, scene)[[32, 96], 96] == approx([0, 1])
    scene.objects[1].visible = False
    assert share_lit(renderer, scene)[32, 96] == approx(1)


def test_a_lamp_inside_a_solid_lights_nothing_outside(renderer):
    scene = seen_from_above(block_on_floor(), (0.2, 0, 0.3, 1))
    assert np.nanmax(share_lit(renderer, scene)[:, :56]) == 0


@pytest.mark.parametrize("shading", ["flat", "gouraud", "phong"])
def test_each_shading_has_shadows_that_spare_ambient_light(renderer, shading):
    scene = under_a_pane(MATTE)
    scene.objects[0] = viewer.Object(viewer.shape("plane", 16), viewer.Material(ambient=1, diffuse=1))
    scene.lighting.shading, scene.lights[0].ambient = shading, 0.25
    assert renderer.render_arrays(scene).linear[64, 96] == approx([0.25] * 3)


def test_the_inspector_and_the_term_show_each_lights_visibility(renderer):
    scene = under_a_pane(MATTE)
    scene.lights.append(viewer.Light((1, 0, 1, 0)))
    found = renderer.inspect(scene, 96, 64)
    assert [light.visibility for light in found.lights] == [0, 1] and "visibility 0.0000" in str(found)
    assert [light.diffuse[0] for light in found.lights] == approx([0, 0.5**0.5])
    viewer.edit_scene(scene, {"term": "visibility", "term_light": 0})
    assert renderer.render(scene)[64, [32, 96], 0].tolist() == [255, 0]


def test_each_pane_has_its_own_shadows():
    scene = under_a_pane(MATTE)
    viewer.edit_scene(scene, {"panes": [{}, {"set": {"shadows": False}}], "columns": 2})
    with viewer.Renderer((2 * SIDE, SIDE), samples=0) as renderer:
        assert renderer.render_arrays(scene).linear[64, [96, 96 + SIDE], 0] == approx([0, 0.5**0.5])


def on_the_ground(light):
    scene = seen_from_above(block_on_floor()[1:], light)
    scene.ground, scene.background = viewer.Ground(), (1, 1, 1)
    return scene


@pytest.mark.parametrize("light", LIGHTS)
def test_the_ground_shows_only_the_shadow(renderer, light):
    scene = on_the_ground(LIGHTS[light])
    arrays = renderer.render_arrays(scene)
    assert_shadow_of_the_block(np.where(np.isfinite(arrays.depth), 1, arrays.color[..., 0]), LIGHTS[light])


def test_fog_thins_the_grounds_shadow(renderer):
    scene = on_the_ground(LIGHTS["directional"])
    scene.fog = viewer.Fog(mode="linear", start=3, end=7, color=1)
    assert renderer.render_arrays(scene).color[68, 96, 0] == approx(0.25, abs=1e-4)


@pytest.mark.heavy
def test_without_a_background_the_grounds_shadow_is_black_with_alpha(renderer):
    scene = on_the_ground(None)
    scene.environment = viewer.Environment(np.ones((1, 1)))
    on_white = renderer.render(scene).astype(int)
    scene.background = (1, 1, 1, 0)
    cut_out = renderer.render(scene)
    beside = np.s_[64, :60]
    assert cut_out[beside][:, 3] == approx(255 - on_white[beside][:, 0], abs=1)
    assert cut_out[64, 59].tolist()[:3] == [0, 0, 0] and cut_out[64, 59, 3] > 30 > 3 > cut_out[64, 0, 3]
