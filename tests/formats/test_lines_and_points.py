"""Lines and points in every format that has them, and the formats that hold nothing but points."""

import numpy as np
import pytest

import viewer
from tests.formats import samples
from tests.formats.samples import TRIANGLE, Gltf
from viewer.errors import ViewerError, ViewerWarning

VERTICES = "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 5\n"
HOLED = [[0, 0, 0], [np.nan, 0, 0], [1, 2, 3], [0, np.inf, 0]]


def ply_with_edges(properties, rows, faces=""):
    edges = f"element edge {rows.count(chr(10))}\n{properties}"
    return (
        samples.ply_header("ascii", 4, faces.count("\n"), face_extra=edges)
        + f"{VERTICES.replace('v ', '')}{faces}{rows}".encode()
    )


def test_obj_lines_and_points_have_their_own_materials_after_the_faces(save, read):
    save("a.mtl", "newmtl wire\nKd 1 0 0\nnewmtl dot\nKd 0 1 0\nnewmtl skin\nKd 0 0 1\n")
    text = f"mtllib a.mtl\n{VERTICES}vt 0 0\nusemtl wire\nl 1/1 2/1 -1/1\n"
    text += "usemtl dot\np 4 -3\nusemtl skin\nl 2 3\nf 1 2 3\n"
    contents = read("a.obj", text)
    mesh, names = contents.mesh, [material.name for material in contents.materials]
    assert (mesh.lines.tolist(), mesh.points.tolist()) == ([[0, 1], [1, 3], [1, 2]], [3, 1])
    assert names == ["skin", "wire", "dot"] and mesh.bounds[1, 2] == 5
    assert (mesh.line_parts.tolist(), mesh.point_parts.tolist()) == ([1, 1, 0], [2, 2])


def test_a_line_to_a_vertex_that_is_not_there_is_refused(read):
    with pytest.raises(ViewerError, match="line 5: vertex index 9 is out of range"):
        read("a.obj", VERTICES + "l 1 9\n")


@pytest.mark.parametrize(
    ("mode", "lines"), [(1, [[0, 1]]), (2, [[0, 1], [1, 2], [2, 0]]), (3, [[0, 1], [1, 2]])]
)
def test_gltf_lines_loops_and_strips(read, mode, lines):
    document = Gltf()
    document.primitive["mode"] = mode
    assert read("a.glb", document.glb()).mesh.lines.tolist() == lines


@pytest.mark.parametrize("mode", [0, 1])
def test_beside_lit_faces_gltf_lines_and_points_show_their_base_colour_plus_emission(renderer, save, mode):
    values = {"baseColorFactor": [1, 0, 0, 1]}
    document = Gltf(NORMAL=[[0, 0, 1]] * 3).with_material(
        pbrMetallicRoughness=values, emissiveFactor=[0, 1, 0]
    )
    loose = {"attributes": {"POSITION": document.add([[0, 0, 1], [-1, 0, 1]])}, "mode": mode, "material": 0}
    document["meshes"][0]["primitives"].insert(0, loose)
    scene = viewer.load_scene(save("a.glb", document.glb()))
    scene.camera, scene.display.point_size = viewer.Camera(), 3
    assert renderer.render(scene)[32, 31].tolist() == [255, 255, 0, 255]


@pytest.mark.parametrize(
    ("properties", "rows"),
    [
        ("property int vertex1\nproperty int vertex2\n", "0 1\n1 2\n"),
        ("property list uchar int vertex_indices\n", "3 0 1 2\n"),
    ],
)
def test_ply_edges_and_the_vertices_that_they_leave_as_points(read, properties, rows):
    mesh = read("a.ply", ply_with_edges(properties, rows)).mesh
    assert (mesh.lines.tolist(), mesh.points.tolist()) == ([[0, 1], [1, 2]], [3])


def test_ply_edges_have_their_own_colours(read):
    properties = "".join(
        f"property {declaration}\n"
        for declaration in ("int vertex1", "int vertex2", "uchar red", "uchar green", "uchar blue")
    )
    mesh = read("a.ply", ply_with_edges(properties, "0 3 255 0 0\n3 1 0 0 255\n", "3 0 1 2\n")).mesh
    assert mesh.positions[mesh.lines].tolist() == [[[0, 0, 0], [0, 0, 5]], [[0, 0, 5], [1, 0, 0]]]
    assert mesh.colors.values[mesh.lines].tolist() == [[[1, 0, 0]] * 2, [[0, 0, 1]] * 2] and not len(
        mesh.points
    )


def test_collada_lines(read):
    lines = b'<lines count="1"><input semantic="VERTEX" source="#v" offset="0"/><p>0 3</p></lines></mesh>'
    mesh = read("a.dae", samples.dae([*TRIANGLE, [0, 0, 5]], [[0, 1, 2]]).replace(b"</mesh>", lines)).mesh
    assert mesh.positions[mesh.lines].tolist() == [[[0, 0, 0], [0, 0, 5]]] and mesh.area == 0.5


def gltf_cloud(positions, faces):
    document = Gltf(positions)
    document.primitive["mode"] = 0
    return document.glb()


@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("a.obj", samples.obj),
        ("p.obj", lambda positions, faces: samples.obj(positions, faces) + b"p 1 2 3 4\n"),
        ("a.off", samples.off),
        ("a.ply", samples.binary_ply),
        ("a.glb", gltf_cloud),
        ("a.xyz", lambda positions, faces: samples.counted_rows(positions, faces, "{}")),
    ],
)
def test_points_that_are_not_numbers_are_dropped_and_counted(read, name, write):
    with pytest.warns(ViewerWarning, match=r"non-finite coordinates are left out \(2\)"):
        mesh = read(name, write(HOLED, [])).mesh
    assert mesh.positions.tolist() == [[0, 0, 0], [1, 2, 3]] and mesh.points.tolist() == [0, 1]


COLORS, NORMALS = [[1, 0, 0], [0, 0.2, 1]], [[0, -1, 0], [1, 0, 0]]


@pytest.mark.parametrize(
    ("name", "text", "colors", "normals"),
    [
        ("a.xyz", "1.5 2 3\n4 5 -6", None, None),
        ("a.xyz", "1.5,2,3\r\n4,5,-6\r\n", None, None),
        ("a.xyz", "1.5, 2, 3, 77\n4, 5, -6, 78\n", None, None),
        ("a.xyz", "X;Y;Z\n1,5;2;3\n4;5;-6\n", None, None),
        ("a.xyz", "# scan 7\n1,5\t2\t3\n\n4\t5\t-6\n", None, None),
        ("a.xyz", "1.5 2 3 255 0 0\n4 5 -6 0 51 255\n", COLORS, None),
        ("a.xyz", "X Y Z R G B\n1.5 2 3 65535 0 0\n4 5 -6 0 13107 65535\n", COLORS, None),
        ("a.xyz", "1.5 2 3 1 0 0\n4 5 -6 0 .2 1\n", COLORS, None),
        ("a.xyz", "1.5 2 3 0 -1 0\n4 5 -6 1 0 0\n", None, NORMALS),
        ("a.xyz", "1.5 2 3 255 0 0 0 -1 0\n4 5 -6 0 51 255 1 0 0\n", COLORS, NORMALS),
        ("a.xyz", "//Id Z Y X R G B\n2\n7 3 2 1.5 255 0 0\n8 -6 5 4 0 51 255\n", COLORS, None),
        ("a.pts", "1\n1.5 2 3 9 255 0 0\n1\n4 5 -6 7 0 51 255\n", COLORS, None),
        ("a.pts", "2\n1.5 2 3 -1204 255 0 0\n4 5 -6 300 0 51 255\n", COLORS, None),
    ],
)
def test_columns_of_text(read, name, text, colors, normals):
    mesh = read(name, text).mesh
    assert mesh.positions.tolist() == [[1.5, 2, 3], [4, 5, -6]]
    for attribute, want in (mesh.colors, colors), (mesh.normals, normals):
        assert attribute is None if want is None else np.allclose(attribute.values, want)


@pytest.mark.parametrize(
    ("name", "text", "said"),
    [
        ("a.pts", "3\n1 2 3\n", "declares 3 points and has 1"),
        ("a.xyz", "1 2 3 9 255 0 0\n", "columns 4 to 6 are taken as the colour"),
        ("a.xyz", "1 2 3 -9 700 0.5\n", "neither a colour nor a normal"),
    ],
)
def test_a_guess_at_the_columns_is_said(read, name, text, said):
    with pytest.warns(ViewerWarning, match=said):
        read(name, text)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1 2 3\n4 5\n", "line 2: expected 3 numbers"),
        ("1\nwater\nO 0.0 0.0 0.1\n", "a molecule"),
        ("1 2\n", "no line holds"),
    ],
)
def test_what_is_no_point_cloud_is_refused(read, text, cause):
    with pytest.raises(ViewerError, match=cause):
        read("a.xyz", text)


def test_a_saved_mesh_keeps_its_points_parts_tangents_and_second_uvs(tmp_path):
    given = {"lines": [[0, 1]], "points": [2], "line_parts": [1], "point_parts": [2]}
    rows = {"uvs": np.eye(3, 2), "second_uvs": np.ones((3, 2)), "tangents": np.eye(3, 4)}
    viewer.save_scene(
        viewer.Scene([viewer.Object(viewer.Mesh(TRIANGLE, **given, **rows))]), tmp_path / "a.toml"
    )
    mesh = viewer.load_scene(tmp_path / "a.toml").objects[0].mesh
    assert {name: getattr(mesh, name).tolist() for name in given} == given
    assert all(np.array_equal(getattr(mesh, name).values, values) for name, values in rows.items())
