"""A fuzzer for the mesh readers. To run it alone: `python -m tests.formats.damage SECONDS [SUFFIX...]`."""

import io
import json
import random
import re
import sys
import tempfile
import time
import traceback
import warnings
import zipfile
from pathlib import Path

import DracoPy
import numpy as np

from tests.formats import samples
from viewer.errors import ViewerError, ViewerWarning
from viewer.formats.ply.writer import ply_bytes
from viewer.formats.registry import read_mesh_file
from viewer.mesh.mesh import Attribute, Mesh

WORDS = (
    b"0 -1 1 2 3 4 255 -9 1e39 1e999 nan inf 0.5 4294967296 99999999999999999 / // # \\ , \0 \xff \r x".split(
        b" "
    )
)
VALUES = [
    None,
    -1,
    0,
    1,
    2,
    5,
    2**31,
    2**64,
    0.5,
    1e29,
    1e300,
    "",
    "a\0\ud800",
    [],
    [0],
    [[]],
    {},
    True,
    5121,
    "VEC4",
]
MTL = b"newmtl m\nKa 1 0 0\nKd 1 1 0\nKs 1\nNs 9\nd .5\nmap_Kd -s 2 t.png\nmap_d t.png\nbump -bm 2 t.png\n"
INDIRECT = (
    "property int material_index\nelement material 1\nproperty uchar r\nproperty uchar g\nproperty uchar b\n"
    "element multi_texture_vertex 1\nproperty float u\nproperty float v\n"
    "element multi_texture_face 1\nproperty list uchar int texture_vertex_indices\n"
)
PAINTED = (
    '<basematerials id="8"><base displaycolor="#FF0000"/></basematerials><object id="2" pid="8" pindex="0">'
    '<mesh><vertices><vertex x="0" y="0" z="0"/></vertices>'
    '<triangles><triangle v1="0" v2="0" v3="0" p1="0"/></triangles></mesh></object>'
)
EDGES = "element edge 1\nproperty list uchar int vertex_indices\n" + "".join(
    f"property uchar {c}\n" for c in "rgb"
)
PICTURES = Path(__file__).parents[1] / "data" / "pictures"
PNG = samples.picture([[[128, 128, 255, 9]]])


def _rich_gltf():
    document = samples.Gltf(
        indices=[0, 1, 2], NORMAL=[[0, 0, 1]] * 3, TEXCOORD_0=[[0, 1]] * 3, COLOR_0=[[1] * 4] * 3
    )
    use = {
        "index": 0,
        "texCoord": 0,
        "extensions": {"KHR_texture_transform": {"scale": [1, 2], "rotation": 1}},
    }
    values = {"baseColorTexture": use, "metallicRoughnessTexture": use, "baseColorFactor": [1, 1, 1, 1]}
    older = {"KHR_materials_pbrSpecularGlossiness": {"glossinessFactor": 1, "diffuseFactor": [1, 0, 0, 1]}}
    document.with_material(pbrMetallicRoughness=values, normalTexture=use, extensions=older, name="m")
    where = {"bufferView": document.view(b"\1"), "componentType": 5121}
    document["accessors"][0]["sparse"] = {"count": 1, "indices": where, "values": {"bufferView": 1}}
    document["bufferViews"][0]["byteStride"], document.primitive["mode"] = 12, 4
    instances = {"EXT_mesh_gpu_instancing": {"attributes": {"SCALE": 1}}}
    nodes = [
        {"children": [1], "scale": [1, -1, 1]},
        {"mesh": 0, "rotation": [0, 1, 0, 0], "extensions": instances},
    ]
    document.update(nodes=nodes, scene=0, samplers=[{"wrapS": 33071}], textures=[{"source": 0, "sampler": 0}])
    document["images"] = [{"uri": "t.png"}]
    return document


def _posed_gltf():
    joints = {
        "JOINTS_0": np.zeros((3, 4), "u1"),
        "WEIGHTS_0": [[1, 0, 0, 0]] * 3,
        "TANGENT": [[1, 0, 0, 1]] * 3,
    }
    document = samples.Gltf(
        NORMAL=[[0, 0, 1]] * 3, TEXCOORD_0=[[0, 1]] * 3, TEXCOORD_1=[[1, 0]] * 3, **joints
    )
    use = {"index": 0, "texCoord": 1}
    extensions = {
        "KHR_materials_clearcoat": {"clearcoatFactor": 1, "clearcoatNormalTexture": use},
        "KHR_materials_pbrSpecularGlossiness": {"specularGlossinessTexture": {"index": 0}},
        "KHR_materials_sheen": {"sheenColorFactor": [1, 0, 0]},
    }
    document.with_material(extensions=extensions, occlusionTexture=use, doubleSided=True)
    document.primitive["targets"] = [{"POSITION": 1, "NORMAL": 1, "TANGENT": 1}]
    document["meshes"][0]["primitives"] += [document.primitive | {"mode": mode} for mode in (0, 2)]
    inverse = document.add(np.eye(4, dtype="<f4").reshape(1, 16))
    document["accessors"][inverse]["type"] = "MAT4"
    lamp = {"KHR_lights_punctual": {"light": 0}}
    spot = {"type": "spot", "range": 2, "intensity": 99, "spot": {"outerConeAngle": 1}}
    document.update(
        nodes=[
            {"mesh": 0, "skin": 0, "weights": [1], "children": [1]},
            {"camera": 0, "extensions": lamp, "scale": [1, 1, 1]},
        ],
        skins=[{"joints": [1], "inverseBindMatrices": inverse}],
        cameras=[{"type": "orthographic", "orthographic": {"ymag": 1, "znear": 0, "zfar": 9}}],
        extensions={"KHR_lights_punctual": {"lights": [spot]}},
        extensionsUsed=[*extensions],
        textures=[{"source": 0}],
        images=[{"uri": "t.png"}],
    )
    return document


def originals():
    """Return the seed files by name: one of each format, and some that use most of a format's features."""
    colors = Attribute([[1, 0, 0, 1]], np.zeros(16, int))
    extra = "property list uchar float texcoord\nproperty int texnumber\n" + "comment TextureFile t.png\n" * 2
    return {name: write(*samples.PYRAMID) for name, write in samples.ALL.items()} | {
        "rich.obj": b"mtllib t.mtl\nv 0 0 0 1 0 0\nv 1 0 0\nv 0 1 0 1 1 1 1\nvt 0 1\nvn 0 0 1\ns 1\nf 1 2 3\n"
        b"usemtl m\nf 1/1/1 2/1/1 \\\n -1/-1/-1\n# note\nl 1 2\nf 1//1 2//1 3//1 1//1\n",
        "rich.off": b"STCN4OFF\n3 2 0\n" + b"1 2 3 1 0 0 1 9 9 9 9 0 1\n" * 3 + b"3 0 1 2 1 0 0\n3 2 1 0\n",
        "rich.ply": samples.ply_header(
            "ascii", 3, 2, "property uchar r\nproperty uchar g\nproperty uchar b\n", extra
        )
        + b"0 0 0 1 2 3\n" * 3
        + b"3 0 1 2 6 0 0 1 0 0 1 1\n3 0 1 2 0 0\n",
        "artec.ply": samples.ply_header("ascii", 3, 1, face_extra=INDIRECT)
        + b"0 0 0 1 0 0 0 1 0\n3 0 1 2 0\n9 9 9\n0 1\n3 0 0 0\n",
        "rich.3mf": samples.threemf(*samples.PYRAMID, objects=PAINTED, top=2),
        "own.ply": ply_bytes(Mesh(*samples.PYRAMID, colors=colors, parts=[1] * 5, smoothing=[0] * 5)),
        "rich.gltf": _rich_gltf().text(),
        "rich.glb": _rich_gltf().glb(),
        "posed.gltf": _posed_gltf().text(),
        "draco.glb": (PICTURES / "gltf-draco/ring.glb").read_bytes(),
        "meshopt.glb": (PICTURES / "gltf-meshopt/ring.glb").read_bytes(),
        "items.3mf": (PICTURES / "3mf-item-path/items.3mf").read_bytes(),
        "blocks.dae": (PICTURES / "dae-white-vertex-colours/blocks.dae").read_bytes(),
        "wrapped.off": (PICTURES / "off-multiline-faces/prism.off").read_bytes(),
        "a.drc": DracoPy.encode(np.eye(3), [[0, 1, 2]], colors=np.eye(3, dtype="u1"), create_metadata=True),
        "a.pts": b"//x y z\n2\n1 2 3 -9 255 0 0 0 0 1\nnan 5 6 7 0 9 9 0 1 0\n",
        "cloud.obj": b"mtllib t.mtl\nv 0 0 0 1 0 0\nv 1 0 0\nv 0 1 0\nvn 0 0 1\np 1\nusemtl m\np -1 2\n",
        "edges.ply": samples.ply_header("ascii", 3, 0, face_extra=EDGES)
        + b"0 0 0\n1 0 0\n0 1 0\n3 0 1 2 9 9 9\n",
    }


def damaged(data, rng):
    """Return the file's bytes with a few random mutations, usually within its zip member or JSON values."""
    if data.startswith(b"PK") and rng.random() < 0.9:  # the zip checksum would reject nearly any raw mutation
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return samples.zipped(damaged(archive.read("3D/3dmodel.model"), rng))
    if data.startswith(b"{") and rng.random() < 0.9:
        return _damaged_json(data, rng)
    for _ in range(rng.choice([1, 1, 2, 4])):
        at = rng.randrange(len(data) + 1)
        tokens, lines = re.split(rb"([\s/<>\"]+)", data), data.split(b"\n")
        tokens[rng.randrange(len(tokens))] = rng.choice(WORDS + tokens)
        lines[rng.randrange(len(lines))] = rng.choice([b"", rng.choice(lines)])
        overwritten = data[:at] + rng.randbytes(1) + data[at + 1 :]
        shortened = data[:at] + data[at + rng.choice([1, 4, len(data)]) :]
        data = rng.choice([b"".join(tokens), b"".join(tokens), b"\n".join(lines), overwritten, shortened])
    return data


def _damaged_json(data, rng):
    def slots(value):
        """Yield (container, key) for every value in a JSON tree."""
        for key in range(len(value)) if isinstance(value, list) else value if isinstance(value, dict) else ():
            yield value, key
            yield from slots(value[key])

    document = json.loads(data)
    for owner, key in rng.sample(list(slots(document)), rng.choice([1, 2, 3])):
        owner[key] = rng.choice(VALUES)
    return json.dumps(document).encode()


def read_damaged(folder, name, data, seed):
    """Read a mutated copy of a file, and assert that it gives a mesh or a one-line error that names it."""
    rng, files = random.Random(seed), {name: data, "t.mtl": MTL, "t.png": PNG}
    victim = rng.choice([name, name, "t.mtl", "t.png"]) if name == "rich.obj" else name
    files[victim] = damaged(files[victim], rng)
    for file_name, content in files.items():
        (folder / file_name).unlink(missing_ok=True)  # overwriting makes some file systems wait for the disk
        (folder / file_name).write_bytes(content)
    with warnings.catch_warnings(action="error"):
        warnings.simplefilter("ignore", ViewerWarning)
        try:
            mesh = read_mesh_file(folder / name, from_file=("camera", "lights")).mesh
        except ViewerError as error:
            assert str(error).startswith(str(folder / name)) and "\n" not in str(error), error
        else:
            assert mesh.area >= 0


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for name, data in originals().items():
            if sys.argv[2:] and not name.endswith(tuple(sys.argv[2:])):
                continue
            end, seed, seen = time.monotonic() + float(sys.argv[1]), 0, set()
            while time.monotonic() < end:
                seed += 1
                try:
                    read_damaged(Path(scratch), name, data, seed)
                except Exception as error:
                    frames = traceback.extract_tb(error.__traceback__)
                    location = [
                        f"{frame.filename}:{frame.lineno}"
                        for frame in frames
                        if "site-" not in frame.filename
                    ][-1]
                    if location not in seen:
                        print(f"{name}, seed {seed}: {location}: {error!r:.200}")
                    seen.add(location)
            print(f"{name}: {seed:,} files, {len(seen)} faults", flush=True)
