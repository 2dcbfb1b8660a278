"""The traits of STL, PLY and OFF files."""

import numpy as np
import pytest

from tests.formats import samples
from tests.formats.samples import PYRAMID, ply_header
from viewer.errors import ViewerWarning

SQUARE = [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]], [[0, 1, 2, 3]]
ROWS = "0 0 0{0}\n1 0 0{0}\n0 1 0{0}\n3 0 1 2{1}\n"


def properties(kind, names):
    return "".join(f"property {kind} {name}\n" for name in names.split())


def corner_colors(mesh):
    return mesh.colors.values[mesh.colors.rows(mesh.polygons)]


@pytest.mark.parametrize("write", [samples.text_stl, samples.binary_stl])
def test_stl_corners_in_one_place_are_one_vertex(read, write):
    positions = [[0, 0, 0], [1, 0, 0], [0, 1, 0], [-0.0, 0, 0], [0, 0, 1]]
    mesh = read("a.stl", write(positions, [[0, 1, 2], [3, 4, 1]])).mesh
    assert mesh.triangles.tolist() == [[0, 1, 2], [0, 3, 1]] and mesh.normals is None


@pytest.mark.parametrize(
    "change",
    [
        bytes.upper,
        lambda text: text.replace(b"\n", b" "),
        lambda text: text.replace("café".encode(), b"my vertex and facet"),
        lambda text: text.replace(b" normal 0 0 0", b" normal -1.#IND nan x"),
        lambda text: text.replace(b"endfacet\nfacet", b"endfacet\nendsolid\nsolid b\nfacet"),
    ],
)
def test_text_stl_layouts(read, change):
    assert len(read("a.stl", change(samples.text_stl(*PYRAMID))).mesh.triangles) == 6


def test_binary_stl_with_padding_or_no_count(read):
    data = samples.binary_stl(*PYRAMID)
    for changed in data + bytes(100), data[:80] + bytes(4) + data[84:]:
        assert len(read("a.stl", changed).mesh.triangles) == 6


@pytest.mark.parametrize(
    ("header", "codes"), [(b"", [0xFC00, 0x801F]), (b"COLOR=\0\0\xff\xff", [0x001F, 0x8000])]
)
def test_stl_facet_colours(read, header, codes):
    mesh = read("a.stl", samples.binary_stl(*SQUARE, header=header, codes=codes)).mesh
    assert corner_colors(mesh)[::3].tolist() == [[1, 0, 0], [0, 0, 1]]


@pytest.mark.parametrize(
    ("extra", "values"),
    [
        (properties("uchar", "red green blue"), " 255 51 0"),
        (properties("uchar", "blue green red"), " 0 0.2 1"),
        (properties("ushort", "red green blue"), " 65535 13107 0"),
        (properties("float", "r g b"), " 1 0.2 0"),
        (properties("float", "diffuse_red diffuse_green diffuse_blue"), " 255 51 0"),
    ],
)
def test_ply_colours_on_vertices_and_faces(read, extra, values):
    at_vertices = ply_header("ascii", 3, 1, vertex_extra=extra) + ROWS.format(values, "").encode()
    on_faces = ply_header("ascii", 3, 1, face_extra=extra) + ROWS.format("", values).encode()
    for data in at_vertices, on_faces:
        assert corner_colors(read("a.ply", data).mesh) == pytest.approx(np.array([[1, 0.2, 0]] * 3))


def test_an_alpha_of_zero_makes_no_hole(read):
    header = ply_header("ascii", 3, 1, vertex_extra=properties("uchar", "red green blue alpha"))
    assert read("a.ply", header + ROWS.format(" 9 9 9 0", "").encode()).materials[0].alpha_mode == "opaque"


def test_ply_with_several_textures(save, read):
    paths = [save(name, samples.picture([[0]])) for name in ("a.png", "b c.png")]
    extra = "property list uchar float texcoord\nproperty int texnumber\n"
    header = ply_header(
        "ascii", 3, 1, face_extra=extra + "comment TextureFile a.png\ncomment TextureFile B c.png\n"
    )
    contents = read("a.ply", header + ROWS.format("", " 6 0 0 1 0 0.5 1 1").encode())
    assert contents.materials[contents.mesh.parts[0]].texture.image.path == paths[1]
    assert contents.mesh.uvs.values.tolist() == [[0, 0], [1, 0], [0.5, 1]]


def test_ply_triangle_strips(read):
    header = ply_header("ascii", 4, 1).replace(b"face", b"tristrips")
    mesh = read("a.ply", header + b"0 0 0\n1 0 0\n0 1 0\n1 1 0\n8 0 1 2 3 -1 3 2 0\n").mesh
    assert mesh.triangles.tolist() == [[0, 1, 2], [2, 1, 3], [3, 2, 0]]


@pytest.mark.parametrize("line_end", [b"\n", b"\r\n", b"\r"])
def test_binary_ply_may_start_with_a_newline_byte(read, line_end):
    positions = np.frombuffer(b"\n\0\x80\x3f" * 3, "<f4").reshape(1, 3)
    header = ply_header("binary_little_endian", 1, 0).replace(b"\n", line_end)
    assert np.array_equal(read("a.ply", header + positions.tobytes()).mesh.positions, positions)


def test_ply_elements_in_any_order_among_unknown_ones(read):
    header = (
        "ply\nformat ascii 1.0\nelement face 1\nproperty int flag\nproperty list int uint vertex_index\n"
        f"element range_grid 2\nproperty list uchar int vertex_indices\n"
        f"element vertex 3\n{properties('double', 'z y x')}"
    )
    mesh = read("a.ply", header + "end_header\n7 3 2 1 0\n0\n1 2\n1 2 3\n4 5 6\n7 8 0\n").mesh
    assert mesh.positions[mesh.triangles[0], 0].tolist() == [0, 6, 3]


@pytest.mark.parametrize("name", ["text.ply", "little.ply", "a.off", "binary.stl"])
def test_data_beyond_the_count_is_not_lost_in_silence(read, name):
    data = samples.OWN[name](*PYRAMID)
    with pytest.warns(ViewerWarning, match="left out"):
        read(name, data + data[-60:])


@pytest.mark.parametrize(
    "header", ["OFF\n3 1 0", "OFF 3 1 0", "OFF3 1 0", "3 1", "nOFF\n3\n3 1 0", "OFF # a\n\n3 1"]
)
def test_off_headers(read, header):
    assert read("a.off", f"{header}\n{ROWS.format('', '')}").mesh.area == 0.5


def test_off_vertex_attributes(read):
    mesh = read("a.off", "STCNOFF\n3 1 0\n" + ROWS.format(" 0 0 1 255 0 51 255 0.5 0.25", "")).mesh
    assert mesh.normals.values[0].tolist() == [0, 0, 1] and mesh.uvs.values[0].tolist() == [0.5, 0.25]
    assert mesh.colors.values[0] == pytest.approx([1, 0, 0.2, 1])


def test_off_faces_with_and_without_colours(read):
    mesh = read("a.off", "OFF\n3 2 0\n" + ROWS.format("", " 0 255 0") + "3 2 1 0 7\n").mesh
    assert corner_colors(mesh)[0].tolist() == [0, 1, 0, 1] and corner_colors(mesh)[3].min() > 0.5


def test_a_padded_binary_stl_may_have_any_words_in_its_header(read):
    data = samples.binary_stl(*SQUARE, header=b"solid, one facet for each vertex")
    assert read("a.stl", data + b"\n").mesh.area == 1


@pytest.mark.parametrize("gap", [b" ", b"\n"])
def test_ply_rows_need_not_be_one_a_line(read, gap):
    header, end, body = samples.text_ply(*PYRAMID).partition(b"end_header\n")
    mesh = read("a.ply", header + end + gap.join(body.split())).mesh
    assert mesh.positions.tolist() == PYRAMID[0]
    assert mesh.triangles.tolist() == samples.fans(PYRAMID[1])


def test_a_repeated_ply_property_does_not_replace_the_first(read):
    data = samples.binary_ply(*PYRAMID).replace(b"short flags", b"short vertex_indices")
    assert read("a.ply", data).mesh.triangles.tolist() == samples.fans(PYRAMID[1])


def test_ply_faces_take_their_materials_colour(read):
    extra = "property int material_index\nelement material 2\n"
    extra += properties("uchar", "diffuse_red diffuse_green diffuse_blue")
    data = (
        ply_header("ascii", 3, 1, face_extra=extra) + (ROWS.format("", " 1") + "9 9 9\n255 51 0\n").encode()
    )
    assert corner_colors(read("a.ply", data).mesh) == pytest.approx(np.array([[1, 0.2, 0]] * 3))


def test_artec_uvs_and_a_texture_named_after_the_file(save, read):
    save("scan.png", samples.picture([[0]]))
    extra = (
        "comment TextureFile <this>.png\nelement multi_texture_vertex 2\nproperty uchar tx\n"
        + properties("float", "u v")
        + "element multi_texture_face 1\nproperty uchar tx\nproperty uint tn\n"
        + "property list uchar int texture_vertex_indices\n"
    )
    rows = ROWS.format("", "") + "0 0 0.5\n0 1 0.25\n0 0 3 1 0 1\n"
    contents = read("scan.ply", ply_header("ascii", 3, 1, face_extra=extra) + rows.encode())
    assert contents.mesh.uvs.values.tolist() == [[1, 0.25], [0, 0.5], [1, 0.25]]
    assert contents.materials[0].texture.image.pixels.shape == (1, 1, 4)


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("a.ply", ply_header("ascii", 1, 0, properties("float", "nx ny nz")) + b"1 2 3 0 0 0\n"),
        ("a.off", "NOFF\n1 0 0\n1 2 3 0 0 0\n"),
        ("a.obj", "v 1 2 3\nvn 0 0 0\n"),
        ("a.glb", samples.Gltf(NORMAL=[[0, 0, 0]] * 3).glb()),
    ],
    ids=["ply", "off", "obj", "glb"],
)
def test_normals_that_are_all_zero_are_none(read, name, data):
    assert read(name, data).mesh.normals is None
