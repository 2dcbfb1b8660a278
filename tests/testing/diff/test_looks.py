"""`shadeview diff` on materials, textures, vertex attributes, and what a file holds that is not drawn."""

import numpy as np
import pytest

from tests.formats.samples import TRIANGLE, Gltf, picture

SQUARE = "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nvt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\nvt 0.9 1\n"
CUT, OTHER_CUT = "f 1/1 2/2 3/3\nf 1/1 3/3 4/4\n", "f 2/2 3/3 4/4\nf 2/2 4/4 1/1\n"
PIXELS = np.arange(48).reshape(4, 4, 3)
ONE_TEXEL_OFF = PIXELS + (PIXELS == 47)


def painted(faces=CUT, mtl="Kd 1 0 0", name="paint", **files):
    model = f"mtllib a.mtl\n{SQUARE}usemtl {name}\n{faces}"
    library = f"newmtl blue\nKd 0 0 1\nnewmtl {name}\n{mtl}\n"
    return {"a.obj": model, "a.mtl": library} | {key.replace("_", "."): file for key, file in files.items()}


TEXTURED = painted(mtl="map_Kd t.png", t_png=picture(PIXELS))
OBJ_CASES = {
    "a renamed material": (painted(), painted(name="red"), None),
    "a rounded colour": (painted(mtl="Kd 0.333333 0 0"), painted(mtl="Kd 0.3333 0 0"), None),
    "UVs in another triangulation": (painted(), painted(OTHER_CUT), None),
    "the same pixels in another file": (
        TEXTURED,
        painted(mtl="map_Kd u.bmp", u_bmp=picture(PIXELS, "BMP")),
        None,
    ),
    "one level of a colour": (painted(), painted(mtl="Kd 0.996 0 0"), "'paint' changed: ambient, diffuse"),
    "one texel": (TEXTURED, TEXTURED | {"t.png": picture(ONE_TEXEL_OFF)}, "changed: texture"),
    "a lost texture": (TEXTURED, painted(mtl="map_Kd t.png"), "missing or damaged files changed"),
    "a map that is not drawn": (
        painted(mtl="map_Pm t.png", t_png=picture(PIXELS)),
        painted(mtl="map_Pm t.png", t_png=picture(ONE_TEXEL_OFF)),
        "'paint' changed",
    ),
    "an opacity of 0, which is drawn as 1": (painted(), painted(mtl="Kd 1 0 0\nd 0"), "changed: d"),
    "an ambient colour that is a placeholder": (painted(), painted(mtl="Kd 1 0 0\nKa 1 1 1"), "changed: ka"),
    "materials that no library defines": (
        *(f"{SQUARE}usemtl {a}\nf 1 2 3\nusemtl {b}\nf 1 3 4\n" for a, b in ("ab", "ba")),
        "faces have other materials",
    ),
    "vertex colours under a texture": (
        *(
            TEXTURED | {"a.obj": TEXTURED["a.obj"].replace("v 1 1 0", f"v 1 1 0 {rgb}")}
            for rgb in ("1 0 0", "0 0 1")
        ),
        "vertex colours changed",
    ),
    "a line along an edge": (painted(), painted(f"{CUT}l 1 2\n"), "lines or points changed"),
    "a UV": (painted(), painted(CUT.replace("4/4", "4/5")), "UVs changed"),
    "a UV and the triangulation": (painted(), painted(OTHER_CUT.replace("3/3", "3/5")), "UVs changed"),
    "materials that swap faces": (
        painted(CUT.replace("\nf", "\nusemtl blue\nf")),
        painted(OTHER_CUT.replace("\nf", "\nusemtl blue\nf")),
        "faces have other materials",
    ),
    "a normal": (
        *(f"{SQUARE}vn 0 0 1\nvn {x} 0 1\nf 1//1 2//1 3//2\n" for x in (0, 0.1)),
        "normals changed",
    ),
    "a vertex colour": (
        *(f"v 0 0 0 1 0 0\nv 1 0 0 0 1 0\nv 0 1 0 0 0 {blue}\nf 1 2 3\n" for blue in (1, 0.99)),
        "vertex colours changed",
    ),
}


@pytest.mark.parametrize(("old", "new", "change"), OBJ_CASES.values(), ids=OBJ_CASES)
@pytest.mark.filterwarnings("ignore::viewer.errors.ViewerWarning")
def test_obj(compare, old, new, change):
    line = compare(old, new)
    assert line["status"] == ("changed" if change else "same")
    assert (change or "") in "; ".join(line["changes"])


def sheen(value):
    return Gltf().with_material(extensions={"KHR_materials_sheen": {"sheenColorFactor": [value, 0, 0]}})


def animated(height, padding=0, interpolation="LINEAR"):
    document = Gltf()
    for _ in range(padding):
        document.add(TRIANGLE)
    times, places = document.add([[0], [1]]), document.add([[0, 0, 0], [0, height, 0]])
    samplers = [{"input": times, "output": places, "interpolation": interpolation}]
    channels = [{"sampler": 0, "target": {"node": 0, "path": "translation"}}]
    document["animations"] = [{"samplers": samplers, "channels": channels}]
    return document


def morphed(height):
    document = Gltf()
    document.primitive["targets"] = [{"POSITION": document.add([[0, 0, 0], [0, 0, 0], [0, 0, height]])}]
    return document


def with_other_scene(x):
    document = Gltf()
    document["nodes"].append({"mesh": 0, "translation": [x, 0, 0]})
    document["scenes"].append({"nodes": [1]})
    return document


def with_camera(fov):
    document = Gltf()
    document["nodes"][0]["camera"] = 0
    document["cameras"] = [{"type": "perspective", "perspective": {"yfov": fov, "znear": 0.1}}]
    return document


def with_light(**values):
    document = Gltf()
    document["nodes"][0]["extensions"] = {"KHR_lights_punctual": {"light": 0}}
    document["extensions"] = {"KHR_lights_punctual": {"lights": [{"type": "point", **values}]}}
    return document


def sampled(**sampler):
    document = Gltf(TEXCOORD_0=np.float32(TRIANGLE)[:, :2].copy())
    document["images"] = [{"bufferView": document.view(picture(PIXELS)), "mimeType": "image/png"}]
    document.update(samplers=[sampler], textures=[{"source": 0, "sampler": 0}])
    return document.with_material(pbrMetallicRoughness={"baseColorTexture": {"index": 0}})


def brushed(*tangent):
    document = Gltf(NORMAL=[[0, 0, 1]] * 3, TANGENT=[tangent] * 3)
    return document.with_material(extensions={"KHR_materials_anisotropy": {"anisotropyStrength": 1}})


GLTF_CASES = {
    "a light's defaults written out": (with_light(), with_light(intensity=1, color=[1, 1, 1]), None),
    "a sampler's defaults written out": (sampled(), sampled(minFilter=9987, wrapS=10497), None),
    "a light": (with_light(), with_light(intensity=2), "its cameras and lights changed"),
    "a mipmap mode": (sampled(minFilter=9987), sampled(minFilter=9984), "baseColorTexture minFilter"),
    "the direction of brushing": (brushed(1, 0, 0, 1), brushed(0, 1, 0, 1), "tangents changed"),
    "keyframes in other accessors": (animated(1), animated(1, padding=2), None),
    "an extension that is not drawn": (sheen(1), sheen(0.9), "KHR_materials_sheen"),
    "a keyframe": (animated(1), animated(1.01), "its animations changed"),
    "an interpolation": (animated(1), animated(1, interpolation="STEP"), "its animations changed"),
    "a lost animation": (animated(1), Gltf(), "its animations changed"),
    "a morph target": (morphed(1), morphed(2), "morph target 0"),
    "another scene": (with_other_scene(1), with_other_scene(2), "its hidden nodes changed"),
    "a camera": (with_camera(1), with_camera(0.9), "its cameras and lights changed"),
    "culling": (*(Gltf().with_material(doubleSided=sides) for sides in (True, False)), "a material changed"),
}


@pytest.mark.parametrize(("old", "new", "change"), GLTF_CASES.values(), ids=GLTF_CASES)
@pytest.mark.filterwarnings("ignore::viewer.errors.ViewerWarning")
def test_gltf_against_glb(compare, old, new, change):
    assert compare({"a.gltf": old.text()}, {"a.glb": old.glb()})["status"] == "same"
    line = compare({"a.gltf": old.text()}, {"a.glb": new.glb()})
    assert line["status"] == ("changed" if change else "same")
    assert (change or "") in "; ".join(line["changes"])


def test_gaussian_splats_change_with_any_value(compare):
    properties = "".join(f"property float {name}\n" for name in ("x", "y", "z", "f_dc_0", "scale_0"))
    header = f"ply\nformat ascii 1.0\nelement vertex 2\n{properties}end_header\n0 0 0 1 1\n"
    line = compare(f"{header}1 1 1 1 1\n", f"{header}1 1 1 1 2\n", name="a.ply")
    assert line["changes"] == ["the file differs, and its Gaussian splats cannot be compared"]


def test_a_buffer_beside_an_identical_gltf_file(compare):
    old, new = Gltf(), Gltf(np.float32(TRIANGLE) * 2)
    versions = ({"a.gltf": old.text("a.bin"), "a.bin": document.binary} for document in (old, new))
    assert compare(*versions)["distance"] == pytest.approx(1)


def test_a_scene_file_changes_with_its_keys_and_with_the_files_that_it_names(compare):
    old = {"a.toml": "[[objects]]\nmesh = 'a.obj'\n"} | painted()
    commented = old | {"a.toml": f"# a comment\n{old['a.toml']}"} | painted(OTHER_CUT)
    assert compare(old, commented)["status"] == "same"
    assert compare(old, old | {"a.toml": old["a.toml"] + "scale = 2"})["changes"] == [
        "its keys changed: objects"
    ]
    assert compare(old, old | painted(mtl="Kd 0 1 0"))["changes"] == ["a.obj changed"]
