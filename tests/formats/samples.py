"""Writers for small test files, which share no code with the readers."""

import base64
import io
import json
import struct
import zipfile
import zlib

import numpy as np
from PIL import Image

TRIANGLE = [[0, 0, 0], [1, 0, 0], [0, 1, 0]]
PYRAMID = (
    [[0, 0, 0], [2.5, 0, 0], [2.5, 2, 0], [0, 2, 0], [1, 1, -0.125]],
    [[0, 1, 2, 3], [1, 0, 4], [2, 1, 4], [3, 2, 4], [0, 3, 4]],
)


def spelled(row, style="{!r}"):
    """Format a row of numbers, each with the format string `style`."""
    return " ".join(style.format(float(value)) for value in row)


def counted_rows(positions, faces, style):
    """Return the body of an OFF or ASCII PLY file: the positions, then each face's size and indices."""
    rows = [spelled(row, style) for row in positions] + [" ".join(map(str, [len(f), *f])) for f in faces]
    return "\n".join(rows) + "\n"


def fans(faces):
    """Triangulate each polygon as a fan."""
    return [[face[0], face[i], face[i + 1]] for face in faces for i in range(1, len(face) - 1)]


def obj(positions, faces, style="{!r}", first=1):
    vertices = "".join(f"v {spelled(row, style)}\n" for row in positions)
    return (vertices + "".join(f"f {' '.join(str(i + first) for i in face)}\n" for face in faces)).encode()


def negative_obj(positions, faces, style="{!r}"):
    return obj(positions, faces, style, first=-len(positions))


def off(positions, faces, style="{!r}"):
    return f"OFF\n{len(positions)} {len(faces)} 0\n{counted_rows(positions, faces, style)}".encode()


def ply_header(encoding, vertices, faces, vertex_extra="", face_extra=""):
    return (
        f"ply\nformat {encoding} 1.0\ncomment café\nelement vertex {vertices}\n"
        f"property float x\nproperty float y\nproperty float z\n{vertex_extra}"
        f"element face {faces}\nproperty list uchar int vertex_indices\n{face_extra}end_header\n"
    ).encode()


def text_ply(positions, faces, style="{!r}"):
    return ply_header("ascii", len(positions), len(faces)) + counted_rows(positions, faces, style).encode()


def binary_ply(positions, faces, style=None, order="<"):
    encoding = "binary_little_endian" if order == "<" else "binary_big_endian"
    header = ply_header(encoding, len(positions), len(faces), face_extra="property short flags\n")
    rows = (struct.pack(f"{order}B{len(face)}ih", len(face), *face, 3) for face in faces)
    return header + np.array(positions, order + "f4").tobytes() + b"".join(rows)


def big_endian_ply(positions, faces, style=None):
    return binary_ply(positions, faces, order=">")


def text_stl(positions, faces, style="{!r}"):
    loops = ("".join(f"  vertex {spelled(positions[i], style)}\n" for i in face) for face in fans(faces))
    facets = "".join(f"facet normal 0 0 0\n outer loop\n{loop} endloop\nendfacet\n" for loop in loops)
    return f"solid café\n{facets}endsolid café\n".encode()


def binary_stl(positions, faces, style=None, header=b"solid", codes=None):
    corners = np.array(positions, "<f4")[fans(faces)]
    codes = codes or [0] * len(corners)
    facets = (
        bytes(12) + facet.tobytes() + struct.pack("<H", c) for facet, c in zip(corners, codes, strict=True)
    )
    return header.ljust(80) + struct.pack("<I", len(corners)) + b"".join(facets)


class Gltf(dict):
    """A document with one mesh of one primitive under one node, to be changed at will."""

    def __init__(self, positions=TRIANGLE, indices=None, **attributes):
        super().__init__(asset={"version": "2.0"}, accessors=[], bufferViews=[], scenes=[{"nodes": [0]}])
        self.binary = b""
        self.primitive = {"attributes": {"POSITION": self.add(positions)}}
        self.primitive["attributes"] |= {name: self.add(values) for name, values in attributes.items()}
        if indices is not None:
            self.primitive["indices"] = self.add(np.array(indices, "<u2").reshape(-1, 1))
        self.update(meshes=[{"primitives": [self.primitive]}], nodes=[{"mesh": 0}])

    def view(self, data):
        self["bufferViews"].append({"buffer": 0, "byteOffset": len(self.binary), "byteLength": len(data)})
        self.binary += data + bytes(-len(data) % 4)
        return len(self["bufferViews"]) - 1

    def add(self, values):
        values = values if isinstance(values, np.ndarray) else np.array(values, "<f4")
        self["accessors"].append(
            {
                "bufferView": self.view(values.tobytes()),
                "componentType": {"u1": 5121, "i2": 5122, "u2": 5123, "f4": 5126}[values.dtype.str[1:]],
                "count": len(values),
                "type": "SCALAR" if values.shape[1] == 1 else f"VEC{values.shape[1]}",
            }
        )
        return len(self["accessors"]) - 1

    def with_material(self, **material):
        self["materials"], self.primitive["material"] = [material], 0
        return self

    def animate(self, path, times, values, node=0, interpolation="LINEAR", clip=0):
        """Add a channel to an animation. A `path` that starts with a slash is a KHR_animation_pointer."""
        animations = self.setdefault("animations", [])
        animations += [{"samplers": [], "channels": []} for _ in range(clip + 1 - len(animations))]
        samplers, channels = animations[clip]["samplers"], animations[clip]["channels"]
        output = np.float32(values).reshape(-1, 1 if path.endswith("weights") else np.shape(values)[-1])
        input = self.add(np.float32(times)[:, None])
        samplers.append({"input": input, "output": self.add(output), "interpolation": interpolation})
        pointer = {"path": "pointer", "extensions": {"KHR_animation_pointer": {"pointer": path}}}
        target = pointer if path.startswith("/") else {"node": node, "path": path}
        channels.append({"sampler": len(samplers) - 1, "target": target})
        return self

    def text(self, uri=None):
        uri = uri or "data:application/octet-stream;base64," + base64.b64encode(self.binary).decode()
        return json.dumps(
            self | {"buffers": [{"uri": uri, "byteLength": len(self.binary)}]}, indent=1
        ).encode()

    def glb(self):
        text = json.dumps(self | {"buffers": [{"byteLength": len(self.binary)}]}).encode()
        text += b" " * (-len(text) % 4)
        body = struct.pack("<I4s", len(text), b"JSON") + text
        body += struct.pack("<I4s", len(self.binary), b"BIN\0") + self.binary
        return struct.pack("<4sII", b"glTF", 2, 12 + len(body)) + body


def gltf(positions, faces, style=None):
    return Gltf(np.float32(positions), fans(faces)).text()


def glb(positions, faces, style=None):
    return Gltf(np.float32(positions), fans(faces)).glb()


def threemf(positions, faces, style=None, objects="", top=1):
    vertices = "".join(f'<vertex x="{x}" y="{y}" z="{z}"/>' for x, y, z in positions)
    triangles = "".join(f'<triangle v1="{a}" v2="{b}" v3="{c}"/>' for a, b, c in fans(faces))
    return zipped(
        '<model xmlns="http://schemas.microsoft.com/3dmanufacturing/core/2015/02"><resources><object id="1">'
        f"<mesh><vertices>{vertices}</vertices><triangles>{triangles}</triangles></mesh></object>{objects}"
        f'</resources><build><item objectid="{top}"/></build></model>'
    )


def zipped(model):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("3D/3dmodel.model", model)
    return stream.getvalue()


def dae(positions, faces, style="{!r}", libraries="", node='<instance_geometry url="#g"/>'):
    numbers, sizes = spelled(np.ravel(positions), style), " ".join(str(len(face)) for face in faces)
    return f"""<?xml version="1.0"?>
<COLLADA xmlns="http://www.collada.org/2005/11/COLLADASchema" version="1.4.1">{libraries}
<library_geometries><geometry id="g"><mesh>
<source id="p"><float_array id="a" count="{3 * len(positions)}">{numbers}</float_array><technique_common>
<accessor source="#a" count="{len(positions)}" stride="3"><param name="X" type="float"/>
<param name="Y" type="float"/><param name="Z" type="float"/></accessor></technique_common></source>
<vertices id="v"><input semantic="POSITION" source="#p"/></vertices>
<polylist count="{len(faces)}" material="m"><input semantic="VERTEX" source="#v" offset="0"/>
<vcount>{sizes}</vcount><p>{" ".join(str(i) for face in faces for i in face)}</p></polylist>
</mesh></geometry></library_geometries>
<library_visual_scenes><visual_scene id="s"><node id="n">{node}</node></visual_scene></library_visual_scenes>
<scene><instance_visual_scene url="#s"/></scene></COLLADA>""".encode()


def fbx(positions, faces, centimeters=1, texture=None, nodes=(("part", (0, 0, 0)),)):
    """ASCII FBX 7.4, with one orange mesh under each of `nodes`: a name and a translation."""
    corners = [index for face in faces for index in (*face[:-1], ~face[-1])]
    uvs = np.array(positions)[np.concatenate(faces), :2]

    def array(name, values):
        return f"{name}: *{np.size(values)} {{\na: {','.join(map(str, np.ravel(values)))}\n}}\n"

    objects = f"""Geometry: 1, "Geometry::", "Mesh" {{
{array("Vertices", positions)}{array("PolygonVertexIndex", corners)}LayerElementUV: 0 {{
MappingInformationType: "ByPolygonVertex"\nReferenceInformationType: "Direct"\n{array("UV", uvs)}}}
LayerElementMaterial: 0 {{
MappingInformationType: "AllSame"\nReferenceInformationType: "IndexToDirect"\n{array("Materials", [0])}}}
Layer: 0 {{
LayerElement: {{\nType: "LayerElementUV"\nTypedIndex: 0\n}}
LayerElement: {{\nType: "LayerElementMaterial"\nTypedIndex: 0\n}}\n}}\n}}
Material: 2, "Material::orange", "" {{
ShadingModel: "lambert"\nProperties70: {{\nP: "DiffuseColor", "Color", "", "A",1,0.5,0\n}}\n}}\n"""
    links = ""
    if texture:
        objects += f'Texture: 3, "Texture::", "" {{\nRelativeFilename: "{texture}"\n}}\n'
        links += 'C: "OP",3,2, "DiffuseColor"\n'
    for number, (name, (x, y, z)) in enumerate(nodes, 10):
        objects += f'Model: {number}, "Model::{name}", "Mesh" {{\nVersion: 232\nProperties70: {{\n'
        objects += f'P: "Lcl Translation", "Lcl Translation", "", "A",{x},{y},{z}\n}}\n}}\n'
        links += f'C: "OO",{number},0\nC: "OO",1,{number}\nC: "OO",2,{number}\n'
    return f"""FBXHeaderExtension: {{\nFBXVersion: 7400\n}}
GlobalSettings: {{\nProperties70: {{\nP: "UnitScaleFactor", "double", "Number", "",{centimeters}\n}}\n}}
Objects: {{\n{objects}}}\nConnections: {{\n{links}}}\n""".encode()


def three_ds(positions, faces):
    """3DS, with z up, and one orange object."""

    def chunk(kind, *contents):
        return struct.pack("<HI", kind, 6 + sum(map(len, contents))) + b"".join(contents)

    def counted(rows, dtype):
        return struct.pack("<H", len(rows)) + np.array(rows, dtype).tobytes()

    triangles = [[*triangle, 0] for triangle in fans(faces)]
    painted = chunk(0x4130, b"orange\0", counted(range(len(triangles)), "<u2"))
    mesh = chunk(
        0x4100, chunk(0x4110, counted(positions, "<f4")), chunk(0x4120, counted(triangles, "<u2"), painted)
    )
    color = chunk(0xA020, chunk(0x0010, struct.pack("<3f", 1, 0.5, 0)))
    material = chunk(0xAFFF, chunk(0xA000, b"orange\0"), color)
    return chunk(0x4D4D, chunk(0x3D3D, material, chunk(0x4000, b"part\0", mesh)))


def picture(pixels, kind="PNG"):
    """Encode an array or a Pillow image as an image file."""
    stream = io.BytesIO()
    (pixels if isinstance(pixels, Image.Image) else Image.fromarray(np.uint8(pixels))).save(stream, kind)
    return stream.getvalue()


def huge_png(side):
    """Return a tiny PNG file whose header declares `side` x `side` pixels."""
    header = b"IHDR" + struct.pack(">IIBBBBB", side, side, 8, 0, 0, 0, 0)
    small = picture([[0]])
    return small[:12] + header + struct.pack(">I", zlib.crc32(header)) + small[33:]


TEXT = {
    "a.obj": obj,
    "negative.obj": negative_obj,
    "a.off": off,
    "text.ply": text_ply,
    "text.stl": text_stl,
    "a.gltf": gltf,
}
OWN = TEXT | {"little.ply": binary_ply, "big.ply": big_endian_ply, "binary.stl": binary_stl, "a.glb": glb}
ALL = OWN | {"a.3mf": threemf, "a.dae": dae}
