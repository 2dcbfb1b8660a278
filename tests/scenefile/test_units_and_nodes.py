"""The scene key `unit`, and splitting a file's nodes into objects."""

import json
from pathlib import Path

import numpy as np
import pytest

import viewer
from tests.formats.samples import Gltf, dae, fans, glb, obj, threemf
from tests.mesh.solids import box

MIXED = """
[[objects]]
mesh = "meters.glb"
[[objects]]
mesh = "millimeters.3mf"
translate = [100, 0, 0]
[[objects]]
mesh = "undeclared.obj"
"""


@pytest.fixture
def mixed(shadeview):
    """A scene file with three cubes, which are 10 mm wide."""
    Path("meters.glb").write_bytes(glb(*box(0.01)))
    Path("millimeters.3mf").write_bytes(threemf(*box(10)))
    Path("undeclared.obj").write_bytes(obj(*box(10)))
    Path("a.toml").write_text(MIXED)
    return Path("a.toml")


def test_mixed_units_warn_and_keep_their_numbers(shadeview, mixed):
    done = shadeview("info", "--json", mixed)
    assert all(word in done.err for word in ("meters.glb", "millimeters.3mf", "unit"))
    assert [json.loads(done.out)[key] for key in ("volume", "unit")] == [pytest.approx(2000), None]
    assert "millimeters.3mf" in shadeview("render", mixed, "--resolution", "16,16", "-o", "a.png").err


@pytest.mark.parametrize(("unit", "side"), [("mm", 10), ("cm", 1), ("m", 0.01), ("in", 10 / 25.4)])
def test_declared_units_are_converted_before_the_transform(shadeview, mixed, unit, side):
    mixed.write_text(f"unit = '{unit}'\n{MIXED}")
    done = shadeview("info", "--json", mixed)
    info = json.loads(done.out)
    assert (done.err, info["unit"]) == ("", unit)
    assert (info["size"][0], info["volume"]) == pytest.approx((100 + side, 2 * side**3 + 1000))


def test_the_unit_shows_in_the_picture_and_survives_saving(mixed, renderer):
    mixed.write_text(f"unit = 'mm'\n{MIXED}")
    scene = viewer.load_scene(mixed)
    cubes = [viewer.Object(viewer.Mesh(*box(10)), translate=item.translate) for item in scene.objects]
    depth = renderer.render_arrays(viewer.Scene(cubes[:2], camera=scene.camera)).depth
    scene.objects.pop()
    viewer.save_scene(scene, "again.toml")
    for version in scene, viewer.load_scene("again.toml"):
        assert renderer.render_arrays(version).depth == pytest.approx(depth, rel=1e-5)


def test_a_files_own_camera_and_lights_are_converted_with_it(shadeview):
    document = Gltf()
    light = {"KHR_lights_punctual": {"light": 0}}
    document["nodes"].append({"camera": 0, "translation": [0.3, 0.3, 2], "extensions": light})
    document["scenes"] = [{"nodes": [0, 1]}]
    document["cameras"] = [{"type": "perspective", "perspective": {"yfov": 0.7, "znear": 1, "zfar": 3}}]
    document["extensions"] = {
        "KHR_lights_punctual": {"lights": [{"type": "point", "intensity": 8, "range": 3}]}
    }
    Path("a.glb").write_bytes(document.glb())
    for unit in "m", "mm":
        words = "--from-file", "camera,lights", "--set", f"unit={unit}", "--resolution", "32,24"
        assert shadeview("render", "a.glb", *words, "-o", f"{unit}.npz").status == 0
    with np.load("m.npz") as meters, np.load("mm.npz") as millimeters:
        assert millimeters["depth"][12, 16] == pytest.approx(2000) and meters["color"][12, 16, 0] > 0.2
        assert millimeters["color"] == pytest.approx(meters["color"], abs=1e-4)


def two_nodes():
    positions, faces = box()
    document = Gltf(np.float32(positions), fans(faces))
    document["nodes"] = [
        {"name": "rig", "children": [1, 2], "translation": [0, 1, 0]},
        {"name": "left", "mesh": 0},
        {"name": "right", "mesh": 0, "translation": [2, 0, 0]},
    ]
    return document.glb()


INSTANCE = '<instance_geometry url="#g"/>'
FILES = {
    "a.glb": two_nodes(),
    "a.obj": b"o left\n" + obj(*box(1, (0, 1, 0))) + b"o right\n" + obj(*box(1, (2, 1, 0)), first=9),
    "a.dae": dae(
        *box(1, (0, 1, 0)),
        node=f'<node name="left">{INSTANCE}</node>'
        '<node name="right"><translate>2 0 0</translate><instance_node url="#b"/></node>',
        libraries=f'<library_nodes><node id="b">{INSTANCE}</node></library_nodes>',
    ),
}


@pytest.mark.parametrize("name", FILES)
def test_split_gives_each_node_as_a_named_object_and_the_same_picture(shadeview, renderer, name):
    Path(name).write_bytes(FILES[name])
    whole, split = viewer.load_scene(name), viewer.load_scene(name, split=True)
    nodes = [(item.name, item.mesh.bounds[0].tolist()) for item in split.objects]
    assert nodes == [("left", [0, 1, 0]), ("right", [2, 1, 0])]
    assert split.camera == whole.camera
    assert np.array_equal(renderer.render(split), renderer.render(whole))


def test_a_split_node_can_be_hidden_moved_and_saved(shadeview, renderer):
    Path("a.glb").write_bytes(two_nodes())
    shadeview(
        "render",
        "a.glb",
        "--split",
        "--set",
        "objects.0.visible=false",
        "-o",
        "a.npz",
        "--resolution",
        "32,24",
    )
    with np.load("a.npz") as arrays:
        assert set(np.unique(arrays["object_ids"])) == {-1, 1}
    scene = viewer.load_scene("a.glb", split=True)
    scene.objects[1].translate = (-1, 0.5, 0)
    viewer.save_scene(scene, "moved.toml")
    again = viewer.load_scene("moved.toml")
    assert [item.name for item in again.objects] == ["left", "right"]
    assert np.array_equal(renderer.render(again), renderer.render(scene))
