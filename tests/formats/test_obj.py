"""OBJ and MTL as exporters write them."""

import os
import subprocess
import sys

import numpy as np
import pytest

from tests.formats.samples import picture
from viewer.errors import ViewerWarning
from viewer.scene.object import default_material

VERTICES = "v 0 0 0\nv 1 0 0\nv 0 1 0\n"
TEXTURED = f"mtllib a.mtl\n{VERTICES}vt 0 0\nusemtl m\nf 1/1 2/1 3/1\n"
RED = picture([[[255, 0, 0]]])


@pytest.fixture
def material(save, read):
    def load(statements):
        save("a.mtl", f"newmtl m\n{statements}\n")
        return read("a.obj", TEXTURED).materials[0]

    return load


def at_corners(mesh, attribute):
    return attribute.values[attribute.rows(mesh.polygons)].tolist()


def test_corner_forms_mix_and_what_is_missing_is_zero(read):
    mesh = read(
        "a.obj", VERTICES + "vt 0.5\nvt 1 1 0\nvn 0 0 1\nvn nan 0 0\nf 1/2 2//1 3/-2/-1\nf 1/ 2/0/1 3\n"
    ).mesh
    assert at_corners(mesh, mesh.uvs) == [[1, 1], [0, 0], [0.5, 0], [0, 0], [0, 0], [0, 0]]
    assert [row[2] for row in at_corners(mesh, mesh.normals)] == [0, 1, 0, 0, 1, 0]


def test_indices_into_a_table_that_was_stripped_are_passed_over(read):
    mesh = read("a.obj", VERTICES + "f 1/1/1 2/2/2 3/3/3\n").mesh
    assert mesh.uvs is None and mesh.normals is None


def test_faces_may_come_before_their_vertices(read):
    assert read("a.obj", "f 1 2 3\n" + VERTICES).mesh.area == 0.5


def test_a_backslash_continues_statements_but_not_comments(read):
    mesh = read("a.obj", "# from C:\\models\\\n" + VERTICES + "f 1 \\\n2\\  \n 3\n" * 30_000).mesh
    assert len(mesh.positions) == 3 and mesh.area == 15_000


def test_smoothing_groups(read):
    faces = "".join(f"{state}\nf 1 2 3\n" for state in ("", "s 4", "g a", "s off", "s on", "s 0"))
    assert read("a.obj", VERTICES + faces).mesh.smoothing.tolist() == [-1, 4, 4, 0, 1, 0]


@pytest.mark.parametrize("spelling", ["1 0.2 0", "255 51 0", "1 0.2 0 1", "1 1 0.2 0"])
def test_vertex_colours(read, spelling):
    assert read("a.obj", f"v 0 0 0 {spelling}\n").mesh.colors.values[0] == pytest.approx([1, 0.2, 0])


def test_zbrush_paint(read):
    mesh = read("a.obj", VERTICES + "#MRGB ffff000000" + "00ff00\n#MRGB ff0000ff\nf 1 2 3\n").mesh
    assert np.array_equal(mesh.colors.values, np.eye(3))


def test_vertices_without_a_colour_take_their_materials(save, read):
    save("a.mtl", "newmtl m\nKd 0 0 1\n")
    text = "mtllib a.mtl\n" + VERTICES.replace("\n", " 1 0 0\n") + f"f 1 2 3\nusemtl m\n{VERTICES}f 4 5 6\n"
    contents = read("a.obj", text)
    assert contents.mesh.colors.values.tolist() == [[1, 0, 0]] * 3 + [[0, 0, 1]] * 3
    assert contents.materials[0] == default_material() and contents.mesh.parts.tolist() == [0, 1]


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("surf 0 1 0 1 1 2 3", "free-form surfaces are not drawn"),
        ("f 1 2", "fewer than 3"),
        ("4 5", "line 4: '4' is not an OBJ"),
    ],
)
def test_what_is_left_out_is_said(read, line, said):
    with pytest.warns(ViewerWarning, match=said):
        assert read("a.obj", f"{VERTICES}{line}\nf 1 2 3\n").mesh.area == 0.5


def test_material_names_with_spaces_hashes_and_other_encodings(save, read):
    save(
        "a.mtl",
        "newmtl Material #1\nKd 1 0 0\nnewmtl Material #2\nKd 0 1 0\nnewmtl Grün\nKd 0 0 1".encode("utf-16"),
    )
    faces = "".join(f"usemtl {name}\nf 1 2 3\n" for name in ("Material #2", "Material_#1", "Grün # note"))
    contents = read("a.obj", f"mtllib a.mtl\n{VERTICES}{faces}".encode("cp1252"))
    assert [np.argmax(contents.materials[part].diffuse) for part in contents.mesh.parts] == [1, 0, 2]


@pytest.mark.parametrize(
    ("statements", "expected"),
    [
        (
            "Ka .1 .2 .3\nKd .5\nKs 1 0 0\nNs 900",
            {"ambient": (0.1, 0.2, 0.3), "diffuse": (0.5,) * 3, "shininess": 128},
        ),
        ("Ka 1 1 1\nKd 1 0 0", {"ambient": (1, 0, 0), "alpha_mode": "opaque"}),
        ("Ka 0 0 0\nKd 0,5 0,25 0", {"ambient": (0.5, 0.25, 0)}),
        ("Kd 255 51 0", {"diffuse": (1, 0.2, 0)}),
        ("Ks 1 1 1\nNs 0", {"specular": (0, 0, 0)}),
        ("Ks 1 1 1\nNs 9\nillum 1", {"specular": (0, 0, 0)}),
        ("Ks 1 1 0\nNs 9\nillum 2\nKe 0 .5 0", {"specular": (1, 1, 0), "emission": (0, 0.5, 0)}),
        ("d 0.25\nTr 0.5", {"diffuse": (0.8, 0.8, 0.8, 0.25), "alpha_mode": "blend"}),
        ("Tr 0.25", {"diffuse": (0.8, 0.8, 0.8, 0.75)}),
        ("Tr 1", {"alpha_mode": "opaque"}),
        ("d 0", {"alpha_mode": "opaque"}),
        ("Kd 0 0 0\nmap_Kd red.png", {"diffuse": (1, 1, 1)}),
    ],
)
def test_mtl_values(save, material, statements, expected):
    save("red.png", RED)
    loaded = material(statements)
    for name, value in expected.items():
        actual = getattr(loaded, name)
        assert (actual[: len(value)] if isinstance(value, tuple) else actual) == value


def test_a_model_that_is_all_zeros_gets_the_plain_material(save, read):
    save("a.mtl", "newmtl m\nKa 0 0 0\nKd 0 0 0\nKs 0 0 0\n")
    assert read("a.obj", TEXTURED).materials == []


@pytest.mark.parametrize(
    ("written", "stored"),
    [
        ("my red.png", "my red.png"),
        ('"my red.png" # note', "my red.png"),
        ("my_red.png", "my red.png"),
        (r".\Maps\RED.PNG", "maps/red.png"),
        (r"C:\Users\someone\red.png", "red.png"),
        ("/home/someone/project/skins/red.png", "skins/red.png"),
        ("red.png", "Textures/red.png"),
        ("-bm 1 -clamp on 1 - red.png", "1 - red.png"),
        ("кирпич.png".encode("cp1251").decode("cp1252"), "кирпич.png"),
    ],
)
def test_textures_are_found_beside_the_model(save, material, written, stored):
    path = save(stored, RED)
    assert material(f"map_Kd {written}").texture.image.path == path


def test_texture_options(save, material):
    save("red.png", RED)
    texture = material("map_Kd -o 0.1 0.2 -s 2 3 1 red.png -clamp on").texture
    assert texture.transform == (2, 0, 0.1, 0, 3, 0.2) and texture.wrap_u == texture.wrap_v == "clamp"


def test_an_opacity_map_becomes_the_textures_alpha(save, material):
    save("red.png", picture([[[255, 0, 0]] * 4]))
    save("holes.png", picture([[0, 255]]))
    loaded = material("map_Kd red.png\nmap_d holes.png")
    assert loaded.alpha_mode == "mask"
    assert loaded.texture.image.pixels[0].tolist() == [[255, 0, 0, 0]] * 2 + [[255, 0, 0, 255]] * 2


def test_materials_share_the_picture_that_their_opacity_map_is_merged_into(save, read, tmp_path):
    np.save(tmp_path / "linear.npy", np.ones((1, 1, 3), np.float32))
    save("grey.png", picture([[51]]))
    save("a.mtl", "".join(f"newmtl {name}\nmap_Kd linear.npy\nmap_d grey.png\n" for name in "mn"))
    first, second = read("a.obj", TEXTURED + "usemtl n\nf 3/1 2/1 1/1\n").materials
    assert first.texture.image is second.texture.image
    assert first.texture.image.pixels[0, 0] == pytest.approx([1, 1, 1, 0.2])


def test_a_bump_map_is_used_only_if_it_holds_normals(save, material):
    save("normals.png", picture([[[128, 128, 255]]]))
    save("heights.png", picture([[200]]))
    assert material("map_Bump -bm 0.5 normals.png").normal_scale == 0.5
    assert material("bump heights.png").normal_texture is None


def test_missing_damaged_and_special_files_make_one_warning(save, read, tmp_path):
    save("a.mtl", "newmtl m\nKd 0 0 0\nmap_Kd gone.png\nmap_Ke cut.png\nmap_d pipe.png\n")
    save("cut.png", RED[:30])
    os.mkfifo(tmp_path / "pipe.png")
    with pytest.warns(ViewerWarning, match=r"a\.obj: .*gone\.png.*cut\.png.*pipe\.png") as caught:
        contents = read("a.obj", TEXTURED)
    assert len(caught) == 1 and contents.materials[0].diffuse[:3] == (0.8, 0.8, 0.8)
    assert tmp_path / "gone.png" in contents.companions


def test_a_missing_library_is_one_warning(read):
    with pytest.warns(ViewerWarning, match="library 'a.mtl' was not found") as caught:
        contents = read("a.obj", TEXTURED)
    assert len(caught) == 1 and contents.materials == [] and contents.mesh.area == 0.5


def test_a_renamed_pair_still_finds_its_library(save, read):
    save("b.mtl", "newmtl m\nKd 0 1 0\n")
    assert read("b.obj", TEXTURED).materials[0].diffuse[:3] == (0, 1, 0)


@pytest.mark.parametrize("statement", ["Kd 0.1 O.2 0.3", "Kd 0.1 0.2", "Kd spectral red.rfl 0.1"])
def test_a_colour_is_never_read_in_part(material, statement):
    with pytest.warns(ViewerWarning, match="kd .* is not understood"):
        assert material(statement).diffuse[:3] == (0.8, 0.8, 0.8)


def test_a_texture_that_was_converted_is_shown_and_named(save, material):
    save("textures/bark.png", RED)
    with pytest.warns(ViewerWarning, match=r"'bark\.tga' was not found, and 'bark\.png' is shown"):
        assert material("map_Kd bark.tga").texture.image.pixels.tolist() == [[[255, 0, 0, 255]]]


def test_a_library_that_is_an_lfs_pointer(save, read):
    save("a.mtl", "version https://git-lfs.github.com/spec/v1\n")
    with pytest.warns(ViewerWarning, match="git lfs pull"):
        assert read("a.obj", TEXTURED).mesh.area == 0.5


def test_a_file_that_ends_before_its_faces_is_not_taken_for_points_in_silence(save, read):
    save("a.mtl", "newmtl m\n")
    with pytest.warns(ViewerWarning, match="may be truncated"):
        read("a.obj", f"mtllib a.mtl\n{VERTICES}")


def test_a_texture_with_an_accent_is_found_in_an_ascii_locale(save):
    save("a.mtl", "newmtl m\nmap_Kd é.png\n")
    save("é.png", RED)
    code = "import sys, viewer; assert viewer.load_object(sys.argv[1]).material.texture"
    ascii_only = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    subprocess.run([sys.executable, "-c", code, save("a.obj", TEXTURED)], env=ascii_only, check=True)
