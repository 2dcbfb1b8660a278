"""The studio look, and its tone map."""

import numpy as np
import pytest
from pytest import approx

import viewer
from tests.stage import middle, srgb, stage
from viewer import ViewerError
from viewer.formats.image import read_rgba8
from viewer.scenefile.panes import pane_scenes

STL = "solid\n" + "".join(
    f"facet normal 0 0 0\nouter loop\nvertex {a}\nvertex {b}\nvertex {c}\nendloop\nendfacet\n"
    for a, b, c in (("0 0 0", "1 0 0", "0 0 2"), ("1 0 0", "0 1 0", "0 0 2"), ("0 1 0", "0 0 0", "0 0 2"))
)


def in_studio(source):
    scene = source if isinstance(source, viewer.Scene) else viewer.load_scene(source)
    viewer.edit_scene(scene, {"look": "studio"})
    return scene


def test_it_is_only_ordinary_keys_and_is_saved_as_them(renderer, tmp_path):
    scene = in_studio("torus")
    viewer.save_scene(scene, tmp_path / "a.toml")
    assert [path.name for path in tmp_path.iterdir()] == ["a.toml"]
    assert "look" not in (tmp_path / "a.toml").read_text()
    assert np.array_equal(renderer.render(viewer.load_scene(tmp_path / "a.toml")), renderer.render(scene))


def test_an_stl_stands_on_its_z_axis_unless_told_otherwise(shadeview, tmp_path):
    (tmp_path / "a.stl").write_text(STL + "endsolid\n")
    assert (in_studio(tmp_path / "a.stl").up, in_studio("cube").up) == ("+z", "+y")
    for name, words in {"plain": (), "z": ("--up", "z"), "y": ("--up", "y")}.items():
        shadeview("render", "a.stl", *words, "--look", "studio", "--resolution", "32,32", "-o", f"{name}.png")
    plain, z, y = (read_rgba8(tmp_path / f"{name}.png") for name in ("plain", "z", "y"))
    assert np.array_equal(plain, z) and not np.array_equal(plain, y)


def test_a_scene_keeps_its_lights_its_camera_and_its_physical_materials():
    scene = stage(viewer.Material("lambert", diffuse=0.3), {"position": (1, 1, 1, 0)})
    in_studio(scene)
    assert (len(scene.lights), scene.camera, scene.objects[0].material.model) == (
        1,
        viewer.Camera(),
        "lambert",
    )


def test_a_classic_material_becomes_physical_and_keeps_its_colour():
    material = in_studio(stage({"diffuse": (0.8, 0.4, 0.2)})).objects[0].material
    assert material.model == "metallic-roughness"
    assert srgb(np.array(material.diffuse[:3])) == approx((0.8, 0.4, 0.2), abs=0.002)


def test_white_keeps_its_shape(renderer):
    scene = in_studio("sphere")
    viewer.edit_scene(scene, {"diffuse": 1})
    arrays = renderer.render_arrays(scene)
    shades = arrays.color[np.isfinite(arrays.depth), 0]
    assert shades.max() < 0.99 and np.ptp(np.percentile(shades, [5, 95])) > 0.25


def test_no_background_keeps_the_shadow_as_alpha(shadeview, tmp_path):
    shadeview(
        "render", "sphere", "--look", "studio", "--no-background", "--resolution", "64,64", "-o", "a.png"
    )
    picture = read_rgba8(tmp_path / "a.png")
    shadow = (picture[..., 3] > 10) & (picture[..., :3].max(axis=-1) == 0)
    assert shadow[32:].sum() > 100 and not shadow[:16].any() and picture[0, 0, 3] == 0


def test_a_gif_drops_the_shadow_that_it_cannot_hold(shadeview, tmp_path):
    shadeview(
        "render", "sphere", "--look", "studio", "--no-background", "--resolution", "64,64", "-o", "a.gif"
    )
    picture = read_rgba8(tmp_path / "a.gif")
    assert picture[picture[..., 3] > 0, :3].max(axis=-1).min() > 0


def test_fog_is_fitted_to_the_camera_that_the_look_gives():
    together, in_turn = viewer.load_scene("vase"), in_studio("vase")
    viewer.edit_scene(together, {"look": "studio", "fog": "fitted"})
    viewer.edit_scene(in_turn, {"fog": "fitted"})
    assert (together.fog, together.camera) == (in_turn.fog, in_turn.camera)


def test_no_look_changes_nothing_and_chrome_becomes_a_metal():
    scene = viewer.load_scene("cube")
    viewer.edit_scene(scene, {"material": "chrome", "look": "none"})
    assert scene.objects[0].material == viewer.preset("chrome") and not scene.lighting.shadows
    assert in_studio(scene).objects[0].material.metallic == 1


def test_mistakes_are_named(shadeview):
    with pytest.raises(ViewerError, match=r"look.*studio"):
        viewer.edit_scene(viewer.load_scene("cube"), {"look": "studoi"})
    done = shadeview("render", "cube", "--set", "ground={}", "--resolution", "8,8", "-o", "a.png")
    assert "ground: it shows nothing without lighting.shadows" in done.err


@pytest.mark.parametrize(
    ("radiance", "shown"),
    [
        ((0.54, 0.34, 0.14), (0.5, 0.3, 0.1)),  # a base colour under its 4% of highlight is given back
        ((0.04, 0.04, 0.04), (0.01, 0.01, 0.01)),
        ((1.04, 1.04, 1.04), (0.88, 0.88, 0.88)),
        ((2, 0, 0), (0.961081, 0.129569, 0.129569)),
    ],
)
def test_the_neutral_tone_map_is_khronoss_and_leaves_radiance_alone(renderer, radiance, shown):
    scene = stage(viewer.Material("lambert", emission=radiance), tone_map="neutral")
    assert middle(renderer, scene)[:3] == approx(srgb(np.array(shown)), abs=1e-4)
    assert renderer.render_arrays(scene).linear[32, 32] == approx(radiance)


def test_in_a_pane_it_keeps_to_the_shared_cameras_up(tmp_path):
    (tmp_path / "a.stl").write_text(STL + "endsolid\n")
    scene = viewer.load_scene(tmp_path / "a.stl")
    scene.panes = [viewer.Pane(set={"look": "studio"})]
    (shown,) = pane_scenes(scene)
    assert (shown.up, shown.camera.up, shown.lighting.shadows) == ("+y", (0, 1, 0), True)
