"""Transparency, names and what is said to be left out, in OBJ, OFF, 3MF and COLLADA."""

import io

import numpy as np
import pytest
import trimesh

import viewer
from tests.formats import samples
from tests.formats.samples import TRIANGLE
from viewer.errors import ViewerError, ViewerWarning

FACE = "v 0 0 0\nv 1 0 0\nv 0 1 0\nvt 0 0\n{}\nf 1/1 2/1 3/1\n"
PAINTED = "mtllib a.mtl\n" + FACE.format("usemtl m")
SAMPLER = (
    '<newparam sid="surface"><surface type="2D"><init_from>image</init_from></surface></newparam>'
    '<newparam sid="sampler"><sampler2D><source>surface</source></sampler2D></newparam>'
)
MAP = '<texture texture="sampler" texcoord="uv"/>'


def collada(properties):
    libraries = f"""<library_images><image id="image"><init_from>t.png</init_from></image></library_images>
<library_effects><effect id="e"><profile_COMMON>{SAMPLER}
<technique sid="t"><phong>{properties}</phong></technique></profile_COMMON></effect></library_effects>
<library_materials><material id="paint"><instance_effect url="#e"/></material></library_materials>"""
    binding = '<technique_common><instance_material symbol="m" target="#paint"/></technique_common>'
    node = f'<instance_geometry url="#g"><bind_material>{binding}</bind_material></instance_geometry>'
    uvs = b"""<source id="uv"><float_array id="st" count="6">0 0 1 0 0 1</float_array><technique_common>
<accessor source="#st" count="3" stride="2"><param name="S" type="float"/><param name="T" type="float"/>
</accessor></technique_common></source><vertices """
    data = samples.dae(TRIANGLE, [[0, 1, 2]], libraries=libraries, node=node).replace(b"<vertices ", uvs)
    return data.replace(b"<vcount>", b'<input semantic="TEXCOORD" source="#uv" offset="0"/><vcount>')


def transparent(mode, color, amount):
    factor = "" if amount is None else f"<transparency><float>{amount}</float></transparency>"
    return f'<transparent opaque="{mode}"><color>{color}</color></transparent>{factor}'


@pytest.mark.parametrize(
    ("properties", "alpha"),
    [
        (transparent("A_ONE", "0 0 0 0.5", 0.5), 0.25),
        (transparent("A_ONE", "1 1 1 1", 0), 1),
        (transparent("A_ZERO", "0 0 0 0.25", 1), 0.75),
        (transparent("RGB_ZERO", "0.6 0.6 0.6 1", None), 0.4),
        (transparent("RGB_ZERO", "0 0 0 1", 1), 1),
        (transparent("RGB_ONE", "0 1 0 1", 1), 0.71516),
        ("<transparency><float>0.3</float></transparency>", 0.3),
        ("<diffuse><color>1 0 0 0.6</color></diffuse>", 0.6),
    ],
)
def test_colladas_transparency_follows_its_specification(read, properties, alpha):
    (material,) = read("a.dae", collada(properties)).materials
    assert (*material.diffuse, 1)[3] == pytest.approx(alpha)
    assert material.alpha_mode == ("opaque" if alpha == 1 else "blend")


@pytest.mark.parametrize(
    ("alphas", "mode"), [((0, 255), "mask"), ((90, 160), "blend"), ((255, 255), "opaque"), ((0, 0), "opaque")]
)
def test_the_alpha_of_a_colour_texture_cuts_or_blends(save, read, alphas, mode):
    save("t.png", samples.picture([[[9, 9, 9, alpha] for alpha in alphas]]))
    save("a.mtl", "newmtl m\nmap_Kd t.png\n")
    for contents in read("a.obj", PAINTED), read("a.dae", collada(f"<diffuse>{MAP}</diffuse>")):
        assert contents.materials[0].alpha_mode == mode


def test_a_collada_transparency_map_can_be_black_where_it_is_opaque(save, read):
    save("t.png", samples.picture([[0, 255]]))
    (material,) = read("a.dae", collada(f'<transparent opaque="RGB_ZERO">{MAP}</transparent>')).materials
    assert material.alpha_mode == "mask" and material.texture.image.pixels[0, :, 3].tolist() == [255, 0]


def threemf(resources, inside=""):
    vertices = "".join(f'<vertex x="{x}" y="{y}" z="{z}"/>' for x, y, z in TRIANGLE)
    item = f'<object id="2" xmlns:m="m"><mesh><vertices>{vertices}</vertices>{inside}</mesh></object>'
    return samples.threemf(*samples.PYRAMID, objects=resources + item, top=2)


def one_triangle(attributes):
    return f'<triangles><triangle v1="0" v2="1" v3="2" {attributes}/></triangles>'


@pytest.mark.parametrize(
    ("name", "data", "said"),
    [
        (
            "a.3mf",
            threemf('<texture2dgroup id="5"/>', one_triangle('pid="5" p1="0"')),
            "its textures are left out",
        ),
        ("a.3mf", threemf("", one_triangle('paint_color="4"')), "that a slicer painted"),
        (
            "a.3mf",
            threemf("", '<m:beamlattice><m:beams><m:beam v1="0" v2="1"/></m:beams></m:beamlattice>'),
            "beams",
        ),
        ("a.dae", collada(f"<specular>{MAP}</specular>"), "its specular maps are left out"),
        (
            "a.obj",
            PAINTED + "surf 0 1 0 1 1 2 3\nf 1 2\nf 1 2 3\n",
            "fewer than 3.*free-form surfaces.*map_Ks.*height maps",
        ),
    ],
    ids=range(5),
)
def test_all_that_is_left_out_is_said_in_one_warning(save, read, name, data, said):
    save("t.png", samples.picture(np.arange(256).reshape(16, 16)))
    save("a.mtl", "newmtl m\nKd 1 0 0\nmap_Ks t.png\nbump t.png\n")
    with pytest.warns(ViewerWarning, match=said) as caught:
        read(name, data)
    assert len(caught) == 1


def test_missing_files_do_not_crowd_the_rest_out_of_the_warning(save, read):
    save("a.mtl", "".join(f"newmtl {n}\nmap_Kd {n}.png\n" for n in range(9)) + "Pm 1\n")
    with pytest.warns(ViewerWarning, match="Pm is not drawn.*and 4 more"):
        contents = read("a.obj", "mtllib a.mtl\n" + "".join(FACE.format(f"usemtl {n}") for n in range(9)))
    assert len(contents.omissions) == 10


def test_3mf_agrees_with_trimesh(read):
    scene = trimesh.Scene()
    for seed in range(3):
        matrix = trimesh.transformations.random_rotation_matrix(
            np.random.default_rng(seed).random(3), translate=None
        )
        matrix[:3, 3] = seed, 2, -seed
        scene.add_geometry(trimesh.creation.box((1, 2, 3 + seed)), transform=matrix)
    data = scene.export(file_type="3mf")
    mesh, theirs = read("a.3mf", data).mesh, trimesh.load_mesh(io.BytesIO(data), file_type="3mf")
    assert mesh.area == pytest.approx(theirs.area) and mesh.bounds == pytest.approx(theirs.bounds)


@pytest.mark.parametrize("count", [2, 30_000])
def test_off_faces_over_several_lines_keep_their_colours(read, count):
    text = (
        f"OFF\n4 {count + 1} 0\n0 0 0\n1 0 0\n1 1 0\n0 1 0\n3 0 1 2 0 0 1\n"
        + "4\n0 1 # half\n2\n3 1 0 0\n" * count
    )
    mesh = read("a.off", text).mesh
    assert mesh.area == count + 0.5 and mesh.colors.values[[0, -1], :3].tolist() == [[0, 0, 1], [1, 0, 0]]
    with pytest.raises(ViewerError, match="truncated"):
        read("a.off", text[:-8])


@pytest.mark.parametrize("obj_encoding", ["cp932", "utf-8"])
@pytest.mark.parametrize(("name", "picture"), [("材質表", "テクスチャ.png"), ("赤", "表紙.png")])
def test_shift_jis_names_are_found_and_shown(save, read, name, picture, obj_encoding):
    save("a.mtl", f"newmtl {name}\nKd 1 0 0\nmap_Kd {picture}\n".encode("cp932"))
    text = ("mtllib a.mtl\n" + FACE.format(f"usemtl {name}")).encode(obj_encoding)
    with pytest.warns(ViewerWarning, match=f"texture '{picture}' was not found"):
        read("a.obj", text)
    save(picture, samples.picture([[9]]))
    (material,) = read("a.obj", text).materials
    assert (material.name, material.texture.image.path.name) == (name, picture)


def test_a_shape_in_capitals_is_suggested(save):
    with pytest.raises(ViewerError, match="CUBE: no such file or shape; did you mean 'cube'"):
        viewer.load_scene(save("a.toml", '[[objects]]\nmesh = "CUBE"'))
