"""Draco, meshopt and KTX2: their limits, their fallbacks, and what is said without a decoder."""

import struct
import sys
from pathlib import Path

import DracoPy
import meshopt
import numpy as np
import pytest

import viewer
from tests.formats.samples import TRIANGLE, Gltf
from viewer.errors import ViewerError
from viewer.formats.decoders import decode_draco
from viewer.formats.draco_size import count_draco_size
from viewer.formats.limits import DecompressionBudget

PICTURES = Path(__file__).parents[1] / "data" / "pictures"
BALL = viewer.shape("sphere", 20)
KTX2 = b"\xabKTX 20\xbb\r\n\x1a\n" + bytes(8)


def with_texture(data):
    document = Gltf(TEXCOORD_0=[[0, 0]] * 3).with_material(emissiveTexture={"index": 0})
    document["images"] = [{"bufferView": document.view(data)}]
    document["textures"] = [{"extensions": {"KHR_texture_basisu": {"source": 0}}}]
    return document.glb()


def with_meshopt(count=3):
    document = Gltf()
    data = meshopt.encode_gltf_buffer(np.array(TRIANGLE, "f4"), "ATTRIBUTES")
    packed = document["bufferViews"][document.view(data)] | {
        "count": count,
        "byteStride": 12,
        "mode": "ATTRIBUTES",
    }
    document["bufferViews"][0]["extensions"] = {"EXT_meshopt_compression": packed}
    return document.glb()


def test_a_drc_mesh_keeps_its_attributes(read):
    colors = np.uint8(127 + 127 * BALL.positions)
    data = DracoPy.encode(BALL.positions, BALL.triangles, 20, colors=colors, normals=BALL.positions)
    mesh = read("a.drc", data).mesh
    assert mesh.area == pytest.approx(BALL.area, rel=1e-4)
    assert mesh.normals.values == pytest.approx(mesh.positions, abs=1e-4)
    assert mesh.colors.values == pytest.approx((127 + 127 * mesh.positions) / 255, abs=0.005)


@pytest.mark.parametrize("metadata", [False, True])
@pytest.mark.parametrize("in_order", [False, True])
@pytest.mark.parametrize("faces", [None, np.arange(600).reshape(-1, 3)], ids=["cloud", "mesh"])
def test_dracos_counts_are_known_before_it_is_decoded(read, faces, in_order, metadata):
    points = np.random.default_rng(0).random((600, 3))
    data = DracoPy.encode(points, faces, create_metadata=metadata, preserve_order=in_order)
    decode_draco(data, budget := DecompressionBudget(len(data)))
    mesh = read("a.drc", data).mesh
    assert (len(mesh.triangles), len(mesh.positions)) == (0 if faces is None else 200, 600)
    assert budget.decompressed_size == 12 * (len(mesh.triangles) + 600)


@pytest.mark.parametrize(
    ("name", "data", "cause"),
    [
        (
            "a.drc",
            b"DRACO\2\3\0\0\0\0" + struct.pack("<I", 4 * 10**9),
            "4,000,000,000 vertices, over the limit",
        ),
        ("a.drc", b"DRACO\2\3\0\0\0\0" + struct.pack("<I", 10**8), "decompresses to more than"),
        ("a.drc", DracoPy.encode(BALL.positions, BALL.triangles)[:99], "Draco data is damaged"),
        ("a.drc", b"solid", "not Draco data"),
        ("a.glb", with_meshopt(10**9), "decompresses to more than"),
        ("a.glb", with_meshopt(3000), "meshopt data is damaged"),
        ("a.glb", with_texture(KTX2 + struct.pack("<II", 50_000, 50_000)), "50,000 x 50,000 pixels"),
    ],
    ids=range(7),
)
def test_what_is_damaged_or_too_large_is_refused(read, name, data, cause):
    with pytest.raises(ViewerError, match=f"{name}: .*{cause}"):
        read(name, data)


@pytest.fixture
def no_decoders(monkeypatch):
    for module in "DracoPy", "meshopt", "opengl_basisu":
        monkeypatch.setitem(sys.modules, module, None)


@pytest.mark.parametrize(
    ("data", "package"),
    [
        (
            (PICTURES / "gltf-draco/ring.glb")
            .read_bytes()
            .replace(b"extensionsRequired", b"extensionsOptional"),
            "DracoPy",
        ),
        ((PICTURES / "gltf-meshopt/ring.glb").read_bytes(), "meshopt"),
        (with_texture(KTX2), "opengl-basisu"),
    ],
    ids=["draco", "meshopt", "ktx2"],
)
def test_without_a_decoder_the_error_names_its_package(read, no_decoders, data, package):
    with pytest.raises(ViewerError, match=f"pip install {package},"):
        read("a.glb", data)


def test_a_plain_fallback_needs_no_decoder(read, no_decoders):
    document = Gltf()
    document.primitive["extensions"] = {
        "KHR_draco_mesh_compression": {"bufferView": 0, "attributes": {"POSITION": 0}}
    }
    assert read("a.glb", document.glb()).mesh.area == read("b.glb", with_meshopt()).mesh.area == 0.5


@pytest.mark.parametrize("level", [0, 3, 7, 10])
@pytest.mark.parametrize(("shape", "resolution"), [("sphere", 4), ("torus", 48), ("plane", 260)])
@pytest.mark.parametrize("has_faces", [True, False])
@pytest.mark.sweep
def test_dracos_size_is_known_before_decoding(shape, resolution, level, has_faces):
    mesh = viewer.shape(shape, resolution)
    colors = np.zeros((len(mesh.positions), 3), np.uint8)
    faces = mesh.triangles if has_faces else None
    data = DracoPy.encode(mesh.positions, faces, compression_level=level, colors=colors)
    decoded = DracoPy.decode(data)
    count_draco_size(data, budget := DecompressionBudget(len(data)))
    vertex_bytes = sum(attribute["data"].nbytes for attribute in decoded.attributes)
    assert budget.decompressed_size == vertex_bytes + 12 * len(getattr(decoded, "faces", ()))


def test_dracos_size_is_found_behind_tagged_indices():
    """No option of DracoPy writes these, so the raw indices of two triangles are recoded here."""
    positions, faces = np.eye(4, 3, dtype=np.float32), np.array([[0, 1, 2], [3, 0, 2]])
    data = DracoPy.encode(positions, faces, preserve_order=True)
    deltas = np.diff(faces.ravel(), prepend=0).tolist()
    symbols = [2 * abs(delta) + (delta < 0) for delta in deltas]
    lengths = [max(symbol.bit_length(), 1) for symbol in symbols]
    frequencies, state, coded = [0, 96, 3000, 1000], 4 * 4096, b""
    for length in reversed(lengths):
        while state >= 1024 * frequencies[length]:
            state, coded = state >> 8, coded + bytes([state & 255])
        quotient, remainder = divmod(state, frequencies[length])
        state = quotient * 4096 + remainder + sum(frequencies[:length])
    coded += (2 << 22 | state - 4 * 4096).to_bytes(3, "little")
    table = b"".join((frequency << 2 | 1).to_bytes(2, "little") for frequency in frequencies)
    bits = sum(symbol << sum(lengths[:index]) for index, symbol in enumerate(symbols))
    block = b"\0\0\4" + table + bytes([len(coded)]) + coded + bits.to_bytes((sum(lengths) + 7) // 8, "little")
    data = data.replace(b"\1" + bytes(faces.ravel().tolist()), block)
    assert block in data and np.array_equal(DracoPy.decode(data).faces, faces)
    count_draco_size(data, budget := DecompressionBudget(len(data)))
    assert budget.decompressed_size == 12 * (2 + 4)
