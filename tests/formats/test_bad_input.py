"""Bad files are refused with the file, the location and the cause."""

import gzip
import os
import struct
import tracemalloc

import numpy as np
import pytest

from tests.formats import damage, samples
from tests.formats.samples import PYRAMID, TRIANGLE, Gltf
from viewer.cli import main
from viewer.errors import ViewerError
from viewer.formats.registry import READERS, load_mesh

VERTICES = "v 0 0 0\nv 1 0 0\nv 0 1 0\n"
NAN = [[0, 0, 0], [1, np.nan, 0], [0, 1, 0]], [[0, 1, 2]]
BEYOND = TRIANGLE, [[0, 1, 2], [0, 1, 7]]


def gltf_with(**changes):
    document = Gltf()
    document.update(changes)
    return document.text()


def accessor(**details):
    return [{"componentType": 5126, "type": "VEC3", "count": 4_000_000_000, **details}]


def doubling_3mf(levels):
    twice = '<object id="{1}"><components>' + '<component objectid="{0}"/>' * 2 + "</components></object>"
    return samples.threemf(
        *PYRAMID, objects="".join(twice.format(i, i + 1) for i in range(1, levels)), top=levels
    )


def many_instances():
    document = Gltf(TRIANGLE, [0, 1, 2] * 10_000)
    document["nodes"] = [{"children": [i + 1] * 2} for i in range(15)] + [{"mesh": 0}]
    return document.glb()


BAD = [
    ("a.obj", VERTICES + "f 1 2 3\nf 1 2 4\n", "line 5: vertex index 4 is out of range 1 to 3"),
    ("a.obj", VERTICES + "f 1 2 3\n" * 50_000 + "f 1 2 -4\n", "line 50004: .*'-4' is out of range"),
    ("a.obj", VERTICES + "f 1 2 4294967297\n", "line 4: .*4294967297 is out of range"),
    ("a.obj", VERTICES + "f 0 1 2\n", "line 4: .*counts from 1"),
    ("a.obj", VERTICES + "vn 0 0 1\nf 1//1 2//2 3//1\n", "line 5: normal index 2"),
    ("a.obj", VERTICES + "f 1 2 3\nf 1 2", "line 5: .*truncated"),
    ("a.obj", VERTICES + "vt 0 0\r\nf 1/1 2/1 3/1\r\nf 1/1 2/1 3/", "line 6: .*truncated"),
    ("a.obj", VERTICES + "vn 0 0 1\nf 1//1 2//1 3", "line 5: .*truncated"),
    ("a.obj", VERTICES + "f 1 2 3x\n", "line 4: expected a corner"),
    ("a.obj", "v 0 \\\r\n0 0\r\nv 1 2\r\nv 1 2 3\r\n", "line 3: a number is missing"),
    ("a.obj", "v 0,5 1,5 2,5\n", "line 1: '0,5' has a comma"),
    ("a.obj", "v 1.2.3 0 0\n", "line 1: expected a number, got '1.2.3'"),
    ("a.obj", "v 1_0 0 0\n", "line 1: expected a number"),
    ("a.obj", "v 1e 0 0\n", "line 1: expected a number"),
    ("a.obj", "v 0 0 -1.#IND\n", "line 1: .*not a finite number"),
    ("a.obj", "404: Not Found", "no vertices"),
    ("a.obj", samples.obj(*NAN), "line 2: .*'nan' is not a finite"),
    ("a.off", samples.off(*NAN), "line 4: .*not a finite"),
    ("a.stl", samples.text_stl(*NAN), "line 5: .*not a finite"),
    ("a.stl", samples.binary_stl(*NAN), "facet 0: .*not a finite"),
    ("a.ply", samples.binary_ply(*NAN), "vertex 1: .*not a finite"),
    ("a.ply", samples.text_ply(*NAN), "vertex 1: .*not a finite"),
    ("a.ply", samples.text_ply(*PYRAMID).replace(b"t face", b"t vertex"), "line 8: .*second element"),
    ("a.ply", samples.text_ply(*PYRAMID).replace(b"2.5 0.0 0.0", b"2.5 0.0"), "line 12: .*fewer values"),
    ("a.glb", samples.glb(*NAN), r"accessors\[0\]: vertex 1: .*not a finite"),
    ("a.3mf", samples.threemf(*NAN), "row 1 is not finite"),
    ("a.dae", samples.dae(*NAN), "not a finite"),
    ("a.off", samples.off(*BEYOND), "line 7: index '7' is out of range"),
    ("a.ply", samples.text_ply(*BEYOND), "face 1: index 7 is out of range"),
    ("a.glb", samples.glb(*BEYOND), "index 7 is out of range"),
    ("a.3mf", samples.threemf(*BEYOND), "index 7 is out of range"),
    ("a.dae", samples.dae(*BEYOND), "not valid COLLADA"),
    ("a.stl", bytes(80) + struct.pack("<I", 4_000_000_000) + bytes(50), "declares 4,000,000,000"),
    ("a.off", "OFF\n4000000000 1 0\n", "line 2: .*declares 4,000,000,000"),
    ("a.ply", samples.ply_header("ascii", 4 * 10**9, 1), "vertex: .*declares 4,000,000,000"),
    ("a.ply", samples.ply_header("ascii", 0, 0).replace(b"float y", b"real y"), "line 6: 'property real y'"),
    ("a.gltf", gltf_with(accessors=accessor(bufferView=0)), "declares 4,000,000,000"),
    ("a.gltf", gltf_with(accessors=accessor()), "4,000,000,000 elements, over the limit"),
    ("a.gltf", gltf_with(nodes=[{"children": [1]}, {"children": [0]}]), "node 0 .*loop"),
    ("a.gltf", gltf_with(nodes=[{"children": [i + 1]} for i in range(5000)] + [{}]), "limit of 256"),
    ("a.gltf", gltf_with(nodes=[{"children": [i + 1] * 2} for i in range(99)] + [{}]), "repeated more than"),
    ("a.gltf", gltf_with(nodes=[{"mesh": 3}]), r"nodes\[0\].mesh: index 3 is out of range"),
    ("a.gltf", gltf_with(extensionsRequired=["ACME_mesh_packing"]), "needs ACME_mesh_packing"),
    ("a.gltf", gltf_with(asset={"version": "1.0"}), "only glTF 2.0"),
    ("a.gltf", Gltf().text("gone.bin"), r"buffers\[0\].uri: 'gone.bin' was not found"),
    ("a.gltf", Gltf().text("https://example.invalid/a.bin"), "not a local file"),
    ("a.gltf", '{"a":' + "[" * 100_000, "nested too deeply"),
    ("a.glb", many_instances(), "327,680,000 triangles, over the limit"),
    ("a.3mf", samples.threemf(*PYRAMID, top=7), "object '3d/3dmodel.model#7' is used, and not defined"),
    ("a.3mf", doubling_3mf(60), "repeated more than"),
    ("a.3mf", samples.zipped(" " * 33_000_000), "decompresses to more than"),
    ("a.dae", samples.dae(*PYRAMID, node='<instance_node url="#n"/>'), "loop"),
    ("a.dae", samples.dae(*PYRAMID, node="<node>" * 300 + "</node>" * 300), "limit of 256"),
    ("a.dae", '<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "entities are not allowed"),
    ("a.obj.gz", gzip.compress(bytes(1 << 20)) * 4000, "decompresses to more than"),
    ("a.obj.gz", gzip.compress(VERTICES.encode())[:-9], "gzip archive is damaged"),
    ("a.obj", bytes(33_000_000), "a line is longer than the limit"),
    ("a.txt", "x", r"not a known kind.*\.obj"),
]


@pytest.mark.parametrize(("name", "data", "cause"), BAD, ids=[f"{name} {cause}" for name, _, cause in BAD])
def test_bad_files(read, name, data, cause):
    with pytest.raises(ViewerError, match=f"{name}: .*{cause}") as caught:
        read(name, data)
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize("extension", READERS)
@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ("", "empty"),
        ("\n\n<!DOCTYPE html>\n<html lang='en'>", "web page"),
        ("version https://git-lfs.github.com/spec/v1\noid sha256:00\n", "git lfs pull"),
    ],
)
def test_what_failed_downloads_leave(read, extension, data, cause):
    with pytest.raises(ViewerError, match=cause):
        read("a" + extension, data)


@pytest.mark.parametrize("name", [name for name in samples.ALL if not name.endswith("obj")])
@pytest.mark.parametrize("share", [0.1, 0.5, 0.9])
def test_a_truncated_file_is_refused(read, name, share):
    data = samples.ALL[name](*PYRAMID)
    with pytest.raises(ViewerError):
        read(name, data[: int(share * len(data))])


def test_pipes_folders_and_missing_files(tmp_path):
    os.mkfifo(tmp_path / "pipe.obj")
    (tmp_path / "folder.obj").mkdir()
    for name, cause in {
        "pipe.obj": "not a regular file",
        "folder.obj": "a folder",
        "no.obj": "no such",
    }.items():
        with pytest.raises(ViewerError, match=cause):
            load_mesh(tmp_path / name)


@pytest.mark.parametrize("side", [50_000, 16_000])
def test_a_texture_past_the_limit_is_refused_before_it_is_unpacked(save, read, side):
    save("a.mtl", "newmtl m\nmap_Kd a.png\n")
    save("a.png", samples.huge_png(side))
    tracemalloc.start()
    try:
        with pytest.raises(ViewerError, match=rf"a\.obj: texture 'a\.png': {side:,} x {side:,}"):
            read("a.obj", f"mtllib a.mtl\n{VERTICES}vt 0 0\nusemtl m\nf 1/1 2/1 3/1\n")
        assert tracemalloc.get_traced_memory()[1] < 50e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("name", damage.originals())
def test_a_damaged_file_gives_a_mesh_or_an_error(tmp_path, name):
    data = damage.originals()[name]
    for seed in range(50):
        damage.read_damaged(tmp_path, name, data, seed)


def test_the_command_exits_with_2_and_writes_nothing(save, tmp_path, capsys):
    path = save("a.obj", VERTICES + "f 1 2 4\n")
    assert main(["render", str(path), "-o", str(tmp_path / "a.png")]) == 2
    assert f"{path}: line 4: vertex index 4" in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == [path]
