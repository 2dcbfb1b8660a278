"""glTF's accessors, nodes and materials; and 3MF and COLLADA, which are flattened in the same way."""

import math

import numpy as np
import pytest

import viewer
from tests.formats import samples
from tests.formats.samples import TRIANGLE, Gltf, picture
from viewer.errors import ViewerError, ViewerWarning
from viewer.scene.object import default_material

ZIGZAG = [[0, 0, 0], [1, 0, 0], [0, 1, 0], [1, 1, 0]]
QUARTER_TURN = [0, 0, math.sqrt(0.5), math.sqrt(0.5)]


def textured(pixels, **material):
    document = Gltf(TEXCOORD_0=[[0, 0], [1, 0], [0, 0.25]]).with_material(**material)
    document["images"] = [{"bufferView": document.view(picture(pixels))}]
    document["textures"] = [{"source": 0}]
    return document


@pytest.mark.parametrize(
    ("mode", "triangles"), [(5, [[0, 1, 2], [2, 1, 3]]), (6, [[0, 1, 2], [0, 2, 3]]), (0, [])]
)
def test_strips_fans_and_points(read, mode, triangles):
    document = Gltf(ZIGZAG)
    document.primitive["mode"] = mode
    assert read("a.glb", document.glb()).mesh.triangles.tolist() == triangles


def test_a_primitive_keeps_only_the_vertices_that_it_uses(read):
    mesh = read("a.glb", Gltf([[9, 9, 9], *ZIGZAG], [4, 1, 2]).glb()).mesh
    assert len(mesh.positions) == 3 and mesh.positions[mesh.triangles[0]].tolist() == [
        ZIGZAG[i] for i in (3, 0, 1)
    ]


def test_interleaved_quantised_and_sparse_accessors(read):
    document = Gltf(np.array([[0, 0, 0, 7], [32767, 0, 0, 7], [0, -32768, 0, 7]], "<i2"))
    document["bufferViews"][0]["byteStride"] = 8
    sparse = {
        "count": 1,
        "indices": {"bufferView": document.view(b"\0"), "componentType": 5121},
        "values": {"bufferView": document.view(np.array([0, 0, 32767], "<i2").tobytes())},
    }
    document["accessors"][0] |= {"type": "VEC3", "normalized": True, "sparse": sparse}
    assert read("a.glb", document.glb()).mesh.positions.tolist() == [[0, 0, 1], [1, 0, 0], [0, -1, 0]]


def test_nodes_scale_then_turn_then_move_in_float64(read):
    document = Gltf()
    far = [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 1e9, 0, 0, 1]
    child = {"mesh": 0, "scale": [2, 1, 1], "rotation": QUARTER_TURN, "translation": [0, 0, 5]}
    document["nodes"] = [{"matrix": far, "children": [1]}, child, {"mesh": 0}]
    positions = read("a.glb", document.glb()).mesh.positions - (1e9, 0, 5)
    assert positions == pytest.approx(np.array([[0, 0, 0], [0, 2, 0], [-1, 0, 0]]), abs=1e-6)


@pytest.mark.parametrize("scale", [[1, 5, 2], [-1, 5, 2], [-1, -5, 2], [1, 1, 0]])
def test_normals_follow_the_surface_and_its_winding(read, scale):
    document = Gltf(np.eye(3).tolist(), NORMAL=[[3**-0.5] * 3] * 3)
    document["nodes"][0] |= {"scale": scale, "rotation": QUARTER_TURN}
    mesh = read("a.glb", document.glb()).mesh
    a, b, c = mesh.positions[mesh.triangles[0]]
    normal = np.cross(b - a, c - a)
    assert mesh.normals.values[0] == pytest.approx(normal / np.linalg.norm(normal), abs=1e-6)


def test_gpu_instances(read):
    document = Gltf()
    attributes = {"TRANSLATION": document.add([[0, 0, 1], [0, 0, 2]])}
    document["nodes"][0] |= {
        "scale": [1, 1, 10],
        "extensions": {"EXT_mesh_gpu_instancing": {"attributes": attributes}},
    }
    assert read("a.glb", document.glb()).mesh.positions[:, 2].tolist() == [10] * 3 + [20] * 3


@pytest.mark.parametrize("uri", ["my%20data.bin", "my data.bin", "C:\\old\\MY DATA.BIN"])
def test_buffers_are_found_beside_the_file(save, read, uri):
    document = Gltf()
    path = save("my data.bin", document.binary)
    assert read("a.gltf", document.text(uri)).companions == [path]


def test_material_values(read):
    values = {"baseColorFactor": [1, 0.5, 0, 0.5], "metallicFactor": 0.25, "roughnessFactor": 0.75}
    strong = {"KHR_materials_emissive_strength": {"emissiveStrength": 4}}
    document = Gltf().with_material(
        pbrMetallicRoughness=values,
        alphaMode="MASK",
        alphaCutoff=0.25,
        emissiveFactor=[0, 0, 1],
        extensions=strong,
    )
    (material,) = read("a.glb", document.glb()).materials
    assert (material.model, material.metallic, material.roughness) == ("metallic-roughness", 0.25, 0.75)
    assert (material.diffuse, material.ambient[:3]) == ((1, 0.5, 0, 0.5), (0.75, 0.375, 0))
    assert (material.alpha_mode, material.alpha_cutoff, material.emission[:3]) == ("mask", 0.25, (0, 0, 4))


def test_all_texture_slots_share_one_image(read):
    use = {"index": 0}
    values = {"baseColorTexture": use, "metallicRoughnessTexture": use}
    document = textured(
        [[[9, 9, 0]]], pbrMetallicRoughness=values, normalTexture=use | {"scale": 2}, emissiveTexture=use
    )
    document["samplers"], document["textures"][0]["sampler"] = [{"wrapS": 33648, "magFilter": 9728}], 0
    (material,) = read("a.glb", document.glb()).materials
    others = material.normal_texture, material.emission_texture, material.metallic_roughness_texture
    assert all(texture.image is material.texture.image for texture in others)
    assert (material.texture.wrap_u, material.texture.wrap_v, material.texture.filter) == (
        "mirror",
        "repeat",
        "nearest",
    )
    assert material.normal_scale == 2 and material.ambient[:3] == (1, 1, 1)  # no metal in the blue channel


def test_a_texture_transform_looks_up_the_same_texel(read):
    transform = {"KHR_texture_transform": {"offset": [0.1, 0.2], "scale": [2, 3], "rotation": math.pi / 2}}
    contents = read("a.glb", textured([[0]], emissiveTexture={"index": 0, "extensions": transform}).glb())
    matrix = np.reshape(contents.materials[0].emission_texture.transform, (2, 3))
    u, v = matrix @ np.c_[contents.mesh.uvs.values, np.ones(3)].T
    assert u == pytest.approx([0.1, 0.1, 0.85]) and 1 - v == pytest.approx([0.2, -1.8, 0.2])


def test_vertex_colours_are_multiplied_in_linear_light(read):
    document = Gltf(COLOR_0=[[0.5, 1, 0]] * 3).with_material(
        pbrMetallicRoughness={"baseColorFactor": [1, 0.5, 1, 1]}
    )
    document["meshes"][0]["primitives"].append({"attributes": {"POSITION": 0}, "material": 0})
    colors = read("a.glb", document.glb()).mesh.colors.values
    assert colors[::3] == pytest.approx(np.array([[0.7354, 0.7354, 0, 1], [1, 0.7354, 1, 1]]), abs=1e-4)


def test_missing_textures_leave_neither_a_glow_nor_a_mirror(read):
    use = {"index": 0}
    values = {"metallicRoughnessTexture": use}
    document = textured([[0]], pbrMetallicRoughness=values, emissiveTexture=use, emissiveFactor=[1, 1, 1])
    document["images"] = [{"uri": "gone.png"}]
    with pytest.warns(ViewerWarning, match="gone.png") as caught:
        (material,) = read("a.glb", document.glb()).materials
    assert len(caught) == 1 and material.emission[:3] == (0, 0, 0) and material.metallic == 0


def test_3mf_components(read):
    parts = '<component objectid="1"/><component objectid="1" transform="-1 0 0 0 1 0 0 0 1 0 0 4"/>'
    data = samples.threemf(
        TRIANGLE, [[0, 1, 2]], objects=f'<object id="2"><components>{parts}</components></object>', top=2
    )
    assert read("a.3mf", data).mesh.bounds.tolist() == [[-1, 0, 0], [1, 1, 4]]


def test_collada_concave_polygons_and_decimal_commas(read):
    outline = [[0, 0], [5, 0], [5, 4], [4, 4], [4, 1], [1, 1], [1, 4], [0, 4]]
    data = samples.dae([[x, y, 0.5] for x, y in outline], [list(range(8))])
    mesh = read("a.dae", data.replace(b".0 ", b",0 ").replace(b"0.5", b"0,5")).mesh
    assert mesh.area == 11 and mesh.bounds[0, 2] == 0.5


def test_a_skinned_collada_mesh_shows_as_it_was_bound(read):
    skin = '<skin source="#g"><bind_shape_matrix>1 0 0 7 0 1 0 0 0 0 1 0 0 0 0 1</bind_shape_matrix></skin>'
    library = f'<library_controllers><controller id="c">{skin}</controller></library_controllers>'
    data = samples.dae(TRIANGLE, [[0, 1, 2]], libraries=library, node='<instance_controller url="#c"/>')
    assert read("a.dae", data).mesh.bounds[0].tolist() == [7, 0, 0]


def test_collada_geometry_outlives_a_missing_material(read):
    binding = '<technique_common><instance_material symbol="m" target="#gone"/></technique_common>'
    node = f'<instance_geometry url="#g"><bind_material>{binding}</bind_material></instance_geometry>'
    with pytest.warns(ViewerWarning, match="#gone"):
        assert read("a.dae", samples.dae(TRIANGLE, [[0, 1, 2]], node=node)).mesh.area == 0.5


def test_the_extra_is_named_when_it_is_missing(read, monkeypatch):
    monkeypatch.setattr("viewer.formats.decoders.find_spec", lambda name: None)
    with pytest.raises(ViewerError, match=r"shadeview\[dae\]"):
        read("a.dae", samples.dae(*samples.PYRAMID))


def test_a_blender_file_with_a_lamp_still_shows(read):
    document = Gltf()
    document["extensionsRequired"] = ["KHR_lights_punctual"]
    with pytest.warns(ViewerWarning, match="KHR_lights_punctual"):
        assert read("a.glb", document.glb()).mesh.area == 0.5


@pytest.mark.parametrize(
    ("declared", "saved"),
    [("utf-8", "cp1252"), ("utf-8", "utf-16"), ("utf-16", "utf-8"), ("Shift_JIS", "cp932"), ("x", "utf-8")],
)
def test_collada_whatever_it_declares_and_with_no_chosen_scene(read, declared, saved):
    text = samples.dae(TRIANGLE, [[0, 1, 2]]).decode().replace('"1.0"?', f'"1.0" encoding="{declared}"?')
    text = text.replace('id="n"', 'id="n" name="90°"').replace('<instance_visual_scene url="#s"/>', "")
    assert read("a.dae", f"\n{text}".encode(saved)).mesh.area == 0.5


def test_3mf_colours_of_objects_triangles_and_corners(read):
    def item(number, own, triangles):
        vertices = "".join(f'<vertex x="{x}" y="{y}" z="{z}"/>' for x, y, z in TRIANGLE)
        rows = "".join(f'<triangle v1="0" v2="1" v3="2" {attributes}/>' for attributes in triangles)
        mesh = f"<mesh><vertices>{vertices}</vertices><triangles>{rows}</triangles></mesh>"
        return f'<object id="{number}" {own}>{mesh}</object>'

    objects = (
        '<basematerials id="8"><base displaycolor="#FF0000"/><base displaycolor="#00ff0000"/></basematerials>'
        '<m:colorgroup xmlns:m="m" id="9"><m:color color="#0000FF"/><m:color color="#FFFFFF"/></m:colorgroup>'
        + item(2, 'pid="8" pindex="1"', [""])
        + item(3, 'pid="8" pindex="0"', ["", 'p1="1"', 'pid="9" p1="0" p2="1" p3="0"'])
        + '<object id="4"><components>'
        + "".join(f'<component objectid="{n}" transform="1 0 0 0 1 0 0 0 1 0 0 {n}"/>' for n in (1, 2, 3))
        + "</components></object>"
    )
    mesh = read("a.3mf", samples.threemf(TRIANGLE, [[0, 1, 2]], objects=objects, top=4)).mesh
    by_height = np.argsort(mesh.positions[mesh.triangles[:, 0], 2], kind="stable")
    plain, *painted = mesh.colors.values[mesh.triangles[by_height], :3].tolist()
    red, green, blue, white = [1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 1]
    assert plain[0] == pytest.approx(default_material().diffuse[:3])
    assert painted == [[green] * 3, [red] * 3, [green] * 3, [blue, white, blue]]


def test_the_camera_stands_as_the_file_says(tmp_path):
    collada = samples.dae(*samples.PYRAMID)
    start = collada.index(b">", collada.index(b"<COLLADA")) + 1
    upright = collada[:start] + b"<asset><up_axis>Z_UP</up_axis></asset>" + collada[start:]
    files = {"a.3mf": samples.threemf(*samples.PYRAMID), "y.dae": collada, "z.dae": upright}
    for name, data in files.items():
        (tmp_path / name).write_bytes(data)
    ups = [viewer.load_scene(tmp_path / name).camera.up for name in files]
    assert ups == [(0, 0, 1), (0, 1, 0), (0, 0, 1)]
