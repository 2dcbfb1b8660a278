"""Opening scene files, and changing scenes by key."""

import codecs

import numpy as np
import pytest

import viewer

SCENE = """\
# Größe
title = "Café"
[[lights]]
position = [2, 3, 3, 1]
[[objects]]
mesh = "sphere:8"
[objects.material]
shininess = 51
"""


@pytest.fixture
def load(tmp_path):
    def load(text):
        (tmp_path / "scene.toml").write_bytes(text if isinstance(text, bytes) else text.encode())
        return viewer.load_scene(tmp_path / "scene.toml")

    return load


def test_keys_that_are_left_out_take_opengls_defaults(load):
    scene = load(SCENE)
    assert scene.lights == [viewer.Light(position=(2, 3, 3, 1))]
    assert scene.objects[0].material == viewer.Material(shininess=51)
    assert (scene.fog, scene.environment) == (None, None)


@pytest.mark.parametrize(
    "saved",
    [
        codecs.BOM_UTF8 + SCENE.encode(),
        SCENE.encode("utf-16"),
        SCENE.encode("cp1252"),
        SCENE.replace("\n", "\r\n").encode(),
        SCENE.replace("\n", "\r").encode(),
        SCENE.replace(" = ", "\t=\t").rstrip().encode(),
    ],
)
def test_a_file_reads_the_same_however_it_was_saved(load, saved):
    assert load(saved) == load(SCENE)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("[camera\n", r"not valid TOML: .*line 1"),
        ("backgrond = 1", "backgrond: unknown key; did you mean 'background'"),
        (
            "[[lights]]\n[[lights]]\nspot_cutof = 3",
            r"lights.1.spot_cutof: unknown key; did you mean 'spot_cutoff'",
        ),
        ("[lights]\nposition = [1, 1, 1]", r"\[\[lights\]\]"),
        ("[[lights]]\n" * 65, "limit of 64"),
        ("[fog]\ndensity = 0,5", "not valid TOML"),
        ("[fog]\ncolor = [0,5, 0,5, 0,5]", "fog.color: expected a colour"),
        ("[fog]\ndensity = nan", "fog.density: expected a finite number"),
        ("version = 2", "reads version 1"),
        ("title = “Hello”", "U.201C LEFT DOUBLE QUOTATION MARK"),
        ("title\u00a0= 1", "U.00A0 NO-BREAK SPACE"),
        ("[[objects]]\nmesh = ''", "objects.0.mesh: the path is empty"),
        ("[[objects]]\nscale = 2", "objects.0.mesh: missing"),
        ("[[objects]]\nmesh = 'gone.obj'", "objects.0.mesh: .*gone.obj: no such file"),
        ("[[objects]]\nmesh = 'file://part.obj'", "only local files"),
        ("[[objects]]\nmesh = 'cube'\nlights = [3]", "there is no light 3"),
        ("[[objects]]\nmesh = 'cube'\nmaterial = 'glod'", "did you mean 'gold'"),
        ("[[objects]]\nmesh = 'cube'\n[objects.material]\nroughnes = 1", "did you mean 'roughness'"),
        ("[camera]\neye = [0, 0, 0]\ntarget = [0, 0, 0]", "same point"),
        ("[camera]\nnear = 5\nfar = 1", "near < far"),
        ("[[panes]]\nset = { shadin = 'flat' }", "panes.0.set: shadin: unknown key"),
        ("a = " + "[" * 5000, "not valid TOML"),
        ("#" * 10_000_001, "over the limit of 10 MB"),
    ],
    ids=lambda value: value[:24],
)
def test_an_error_names_the_file_the_key_and_the_cause(load, text, cause):
    with pytest.raises(viewer.ViewerError, match=f"scene.toml: .*{cause}"):
        load(text)


def test_paths_are_relative_to_the_file_and_a_mesh_is_read_once(load, tmp_path):
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts" / "a.obj").write_text("v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n")
    first, second = load("[[objects]]\nmesh = 'parts/a.obj'\n[[objects]]\nmesh = 'parts\\a.obj'").objects
    assert first.mesh is second.mesh
    assert first.mesh.area == 0.5


def test_keys_reach_into_tables_and_lists():
    scene = viewer.load_scene("cube")
    changes = {
        "fog.mode": "exp2",
        "lights.0.spot_cutoff": 20,
        "lights.*.ambient": 0.1,
        "lights.3.diffuse": 0.5,
    }
    viewer.edit_scene(scene, changes | {"shading": "flat", "material.shininess": 3, "background": "none"})
    assert (scene.fog.mode, scene.lights[0].spot_cutoff, scene.lights[2].ambient) == ("exp2", 20, (0.1,) * 3)
    assert scene.lights[3] == viewer.Light(diffuse=0.5)
    assert (scene.lighting.shading, scene.objects[0].material.shininess, scene.background[3]) == (
        "flat",
        3,
        0,
    )


def test_a_camera_that_framed_the_objects_follows_them():
    scene = viewer.load_scene("cube")
    viewer.edit_scene(scene, {"translate": [10, 0, 0], "up": "z"})
    assert (scene.camera.target, scene.camera.up) == ((10, 0, 0), (0, 0, 1))


def test_a_wrong_change_leaves_the_scene_as_it_was():
    scene = viewer.load_scene("cube")
    with pytest.raises(viewer.ViewerError, match="fov"):
        viewer.edit_scene(scene, {"shading": "flat", "fov": -1})
    assert scene == viewer.load_scene("cube")


def test_objects_that_are_given_one_material_have_a_texture_each():
    given, scene = viewer.Material(texture=viewer.Texture(np.ones((1, 1)))), viewer.load_scene()
    viewer.edit_scene(scene, {"material": given, "objects.0.material.texture.filter": "nearest"})
    materials = [given, *(item.material for item in scene.objects)]
    assert [material.texture.filter for material in materials] == ["mipmap", "nearest", "mipmap", "mipmap"]
