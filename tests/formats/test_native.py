"""STEP, IGES, FBX and 3DS, which native libraries decode in a child process.

`data/cad/jig.step` is a red plate of 40 x 20 x 5 mm with a blue pin, 8 mm across and 12 mm tall.
`data/cad/cylinder.igs` is one inch across and one tall, and is stored in inches. OpenCASCADE wrote both.
"""

import gzip
import json
from pathlib import Path

import numpy as np
import pytest

import viewer
from tests.formats.samples import fbx, obj, picture, three_ds
from tests.mesh.solids import box
from viewer.mesh.health import measure_mesh

BRICK = box((1, 2, 3))
RED, BLUE, ORANGE = (0.8, 0.1, 0.1), (0.1, 0.2, 0.9), (1, 0.5, 0)


def color(material):
    return pytest.approx(material.diffuse[:3], abs=1e-3)


def test_step_has_its_parts_colours_and_volume_in_millimetres(data):
    scene = viewer.load_scene(data / "cad/jig.step", split=True)
    base, pin = (measure_mesh(item.mesh) for item in scene.objects)
    assert [(item.name, color(item.material)) for item in scene.objects] == [("base", RED), ("pin", BLUE)]
    assert (scene.up, scene.objects[0].mesh.unit) == ("+z", 0.001)
    assert base.volume == pytest.approx(4000, rel=1e-6)
    assert pin.volume == pytest.approx(np.pi * 16 * 12, rel=0.005)
    assert np.array(pin.bounds) == pytest.approx(np.array([[6, 6, 5], [14, 14, 17]]), abs=0.02)


def test_gzipped_iges_in_inches_arrives_in_millimetres(data, read):
    mesh = read("A.IGES.gz", gzip.compress((data / "cad/cylinder.igs").read_bytes())).mesh
    assert measure_mesh(mesh).size == pytest.approx([25.4] * 3, rel=0.005)
    assert mesh.area == pytest.approx(1.5 * np.pi * 25.4**2, rel=0.005)


def test_the_colours_of_iges_are_named_as_left_out_and_count_as_a_change(data, shadeview, save):
    plain = (data / "cad/cylinder.igs").read_text()
    for name, number in ("red.igs", 2), ("green.igs", 3):
        save(
            name,
            plain.replace("     144       0       0       1", f"     144       0       {number}       1"),
        )
    done = shadeview("diff", "red.igs", "green.igs")
    assert done.status == 1 and "its colours are left out" in done.err


def test_fbx_has_its_nodes_colour_and_unit(save):
    nodes = ("left", (0, 0, 0)), ("right", (5, 0, 0))
    left, right = viewer.load_scene(save("a.fbx", fbx(*BRICK, 2.54, nodes=nodes)), split=True).objects
    assert (left.name, right.name, color(left.material), left.mesh.unit) == ("left", "right", ORANGE, 0.0254)
    assert right.mesh.bounds.tolist() == [[5, 0, 0], [6, 2, 3]]
    assert measure_mesh(right.mesh).volume == pytest.approx(6)


def test_an_fbx_texture_is_found_and_is_the_right_way_up(save, renderer):
    save("textures/flag.png", picture([[(255, 0, 0)], [(0, 0, 255)]]))
    square = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)], [[0, 1, 2, 3]]
    scene = viewer.load_scene(save("a.fbx", fbx(*square, texture=r"C:\art\textures\flag.png")))
    scene.frame("front")
    image = renderer.render(scene)
    assert (image[22, 32, :3].argmax(), image[42, 32, :3].argmax()) == (0, 2)


def test_3ds_is_turned_to_have_y_up(read):
    contents = read("a.3ds", three_ds(*BRICK))
    measures = measure_mesh(contents.mesh)
    assert ([*measures.size, measures.volume], contents.mesh.unit) == (pytest.approx([1, 3, 2, 6]), None)
    assert color(contents.materials[0]) == ORANGE


@pytest.mark.sweep
@pytest.mark.parametrize("name", ["a.step", "a.igs", "a.fbx", "a.3ds"])
@pytest.mark.parametrize("content", [b"no model", b"ISO-10303-21;\nEND-ISO-10303-21;"], ids=["text", "empty"])
def test_a_file_that_holds_no_model_is_an_error_that_names_it(read, name, content):
    with pytest.raises(viewer.ViewerError, match=name):
        read(name, content)


def test_a_truncated_step_file_is_not_drawn_in_part(data, read):
    with pytest.raises(viewer.ViewerError, match="truncated"):
        read("a.stp", (data / "cad/jig.step").read_bytes()[:9000])


def test_a_decoder_that_crashes_costs_one_file(shadeview, save, monkeypatch):
    monkeypatch.syspath_prepend(save("site/assimp_py.py", "import os\nos.abort()").parent)
    save("parts/a.fbx", fbx(*BRICK))
    save("parts/b.obj", obj(*BRICK))
    done = shadeview("info", "--json", "parts")
    crashed, read = map(json.loads, done.out.splitlines())
    assert "a.fbx: assimp-py" in crashed["error"] and read["volume"] == pytest.approx(6)


def test_a_missing_decoder_is_named(read, monkeypatch):
    monkeypatch.setattr("viewer.formats.native.isolation.find_spec", lambda name: None)
    with pytest.raises(viewer.ViewerError, match=r"a\.fbx.*pip install assimp-py"):
        read("a.fbx", fbx(*BRICK))


def test_new_formats_in_a_folder_take_no_name_and_fail_no_build(shadeview, save):
    save("parts/a.obj", obj(*box()))
    render = "render", "parts", "--resolution", "32,24"
    assert shadeview(*render, "-o", "want/{path}.png").status == 0
    for name, content in ("a.3ds", three_ds(*BRICK)), ("broken.step", "no"), ("source.blend", "BLENDER"):
        save(f"parts/{name}", content)
    done = shadeview(
        *render, "-o", "got/{path}.png", "--reference", "want/{path}.png", "--report", "log.jsonl"
    )
    lines = map(json.loads, Path("log.jsonl").read_text().splitlines())
    assert {Path(line["path"]).name: (line["status"], line["matches"]) for line in lines} == {
        "a.obj": ("same", True),
        "a.3ds": ("added", None),
        "broken.step": ("unread", None),
        "source.blend": ("unread", None),
    }
    assert done.status == 0 and all(name in done.err for name in ("a.3ds", "broken.step", "source.blend"))
    Path("got/a.png").replace("want/broken.png")
    assert shadeview(*render, "-o", "got/{path}.png", "--reference", "want/{path}.png").status == 2
