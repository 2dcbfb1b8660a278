"""The files that are easily drawn wrong, and the public glTF files, against their manifests."""

import json
import re
import warnings
from pathlib import Path

import numpy as np
import pytest

import viewer
from tests.formats.test_manifests import faults, rows
from viewer.formats.image import read_rgba8

PICTURES = Path(__file__).parents[1] / "data" / "pictures"
# What the warning must name. Every other file prints nothing.
SAID = {
    "scan.ply": ["non-finite coordinates"],
    "TransmissionRoughnessTest.glb": ["KHR_materials_transmission", "KHR_materials_volume"],
    "IridescenceSuzanne.gltf": [
        "KHR_materials_iridescence",
        "KHR_materials_transmission",
        "KHR_materials_volume",
    ],
    "Lights.glb": ["--from-file lights"],
    "geometry-camera-light.glb": ["--from-file lights"],
    "MeshoptCubeTest.gltf": ["'row0.png' was not found"],
}


def is_as_said(path, said):
    wanted = SAID.get(Path(path).name, [])
    return len(said) == bool(wanted) and all(phrase in said[0] for phrase in wanted)


def shares(picture):
    channels = {
        name: picture[..., index] - np.delete(picture, index, axis=2).max(axis=2) > 40
        for index, name in enumerate(("red", "green", "blue"))
    }
    drawn = np.abs(picture - picture[0, 0]).max(axis=2) > 10
    return {name: 100 * mask.mean() for name, mask in (channels | {"drawn": drawn}).items()}


@pytest.mark.parametrize("row", rows(PICTURES), ids=lambda row: row["path"])
def test_every_picture_is_right(shadeview, row):
    def rendered(name):
        done = shadeview(
            "render", PICTURES / name, *row["args"].split(), "-o", "a.png", "--resolution", "320,240"
        )
        assert done.status == 0 and is_as_said(name, done.err.splitlines()), done.err
        return read_rgba8("a.png")[..., :3].astype(int)

    picture = rendered(row["path"])
    for name, sign, bound in re.findall(r"(\w+)([<>])=([\d.]+)%", row["colours"]):
        assert shares(picture)[name] >= float(bound) if sign == ">" else shares(picture)[name] <= float(bound)
    if row["twin"] != "-":
        assert (np.abs(picture - rendered(row["twin"])).max(axis=2) > 10).mean() <= 0.01


@pytest.mark.exhaustive
def test_every_public_gltf_file_has_the_right_geometry_and_shows(public_data, renderer):
    wrong, manifest = [], rows(public_data / "gltf")
    for row in manifest:
        with warnings.catch_warnings(record=True, action="always") as caught:
            scene = viewer.load_scene(public_data / "gltf" / row["path"])
        wrong += faults(scene.objects[0].mesh, row)
        assert is_as_said(row["path"], [str(warning.message) for warning in caught]), row["path"]
        assert shares(renderer.render(scene)[..., :3].astype(int))["drawn"] > 2, row["path"]
    assert (len(manifest), wrong) == (34, [])


@pytest.mark.parametrize("name", ["cesium-native/CesiumBalloonKTX2.glb", "loaders-gl/agi-ktx2/0.glb"])
def test_ktx2_textures_are_decoded(public_data, name):
    item = viewer.load_object(public_data / "gltf" / name)
    pixels = [
        material.texture.image.pixels for material in item.materials or [item.material] if material.texture
    ]
    assert pixels and all(image.shape[2] == 4 and image[..., :3].std() > 5 for image in pixels)


def test_the_chart_of_texture_settings_has_no_red_cross(public_data):
    scene = viewer.load_scene(public_data / "gltf/khronos/TextureSettingsTest.glb")
    with viewer.Renderer((400, 400)) as renderer:
        seen = shares(renderer.render(scene)[..., :3].astype(int))
    assert seen["red"] == 0 and seen["green"] > 1


def test_info_has_the_posed_mesh_and_the_omissions(shadeview):
    names = "gltf-skinned-armature/arm.gltf", "gltf-skinned-armature/twin.gltf", "ply-nan-points/scan.ply"
    posed, twin, scan = map(
        json.loads, shadeview("info", "--json", *(PICTURES / n for n in names)).out.splitlines()
    )
    assert np.allclose(posed["bounds"], twin["bounds"], atol=1e-5) and "omissions" not in posed
    assert scan["omissions"] == ["points with non-finite coordinates are left out (139)"]
    assert f"omission   {scan['omissions'][0]}" in shadeview("info", PICTURES / names[2]).out


@pytest.mark.parametrize("name", ["gltf-lines/cage.gltf", "gltf-second-uv/sign.gltf", "obj-lines/cage.obj"])
def test_a_saved_scene_gives_the_same_picture_without_the_file(renderer, tmp_path, name):
    scene = viewer.load_scene(PICTURES / name)
    scene.objects[0].mesh.source = None
    viewer.save_scene(scene, tmp_path / "a.toml")
    assert np.array_equal(renderer.render(viewer.load_scene(tmp_path / "a.toml")), renderer.render(scene))
