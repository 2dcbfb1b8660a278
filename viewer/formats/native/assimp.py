"""The FBX and 3DS reader. Assimp, through assimp-py, imports the file's nodes, meshes and materials."""

import math
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from viewer.formats.alpha import apply_opacity_map
from viewer.formats.companions import Companions
from viewer.formats.flatten import Submesh, flatten, node_labels
from viewer.formats.native.isolation import decode_in_child
from viewer.formats.source import MeshFile, Source
from viewer.formats.undrawn import Description, describe_image
from viewer.mesh.units import standard_unit
from viewer.scene.material import Material
from viewer.scene.schema.setting import rgba
from viewer.scene.texture import Texture

_MAX_SHININESS = 128  # OpenGL's limit
# The values of aiTextureType that fill each of our slots, the preferred one first.
_TEXTURE_TYPES = {"color": (1, 12), "emission": (4, 14), "normal": (6, 13), "opacity": (8,)}
_WRAP_MODES = {1: "clamp", 2: "mirror", 3: "clamp"}  # by aiTextureMapMode
# FBX content that assimp-py does not hand over, and a word that a file with such content holds.
_HIDDEN_BY_ASSIMP = {
    "animations": b"KeyTime",
    "skins and blend shapes": b"Deformer",
    "embedded textures": b"Video",
}


def read(source: Source) -> MeshFile:
    """Read an FBX or 3DS file as one mesh in its rest pose, with its materials and with y up."""
    data, is_fbx = source.read(), bool(re.search(r"(?i)\.fbx(\.gz)?$", source.path.name))
    scene = decode_in_child("assimp_py", data, ".fbx" if is_fbx else ".3ds")
    hidden = [name for name, word in _HIDDEN_BY_ASSIMP.items() if word in data] if is_fbx else ["animations"]
    source.undrawn.unreadable += hidden
    companions, names, submeshes = Companions(source), list[str](), []
    materials: dict[int, Material] = {}  # by Assimp's index, in the order of the mesh's parts
    for name, matrix, mesh_indices in _walk_nodes(scene["root"], np.eye(4)):
        for arrays in (scene["meshes"][index] for index in mesh_indices):
            if (index := arrays["material"]) not in materials:
                materials[index] = _convert_material(scene["materials"][index], companions)
            submesh = _build_submesh(arrays, matrix, list(materials).index(index), materials[index])
            submesh.node = len(names)
            submeshes.append(submesh)
        names.append(name)
    if "embedded textures" in hidden and source.undrawn.unusable_files:
        source.note("assimp-py cannot extract a texture that is embedded; put its file beside the model")
    if source.is_compared:
        source.undrawn.materials = [_describe(scene["materials"][index], companions) for index in materials]
    mesh = flatten(submeshes, source.disk_size)
    mesh.unit = scene["unit"] and standard_unit(scene["unit"])
    return MeshFile(
        mesh,
        list(materials.values()),
        companions.paths,
        nodes=node_labels(source, submeshes, names),
        animations=None if "animations" in hidden else [],
    )


def _walk_nodes(node: Any, parent_matrix: np.ndarray) -> Iterator[tuple[str, np.ndarray, list[int]]]:
    """Yield the name, world matrix and mesh indices of a node and of each of its descendants."""
    name, local_matrix, mesh_indices, children = node
    matrix = parent_matrix @ np.array(local_matrix)
    yield name, matrix, mesh_indices
    for child in children:
        yield from _walk_nodes(child, matrix)


def _build_submesh(arrays: dict[str, Any], matrix: np.ndarray, part: int, material: Material) -> Submesh:
    """Convert one of Assimp's meshes, whose arrays are bytes, to a submesh."""
    positions = np.frombuffer(arrays["vertices"], np.float32).reshape(-1, 3)

    def attribute(name: str) -> Any:
        return np.frombuffer(arrays[name], np.float32).reshape(len(positions), -1) if name in arrays else None

    primitives = np.frombuffer(arrays["indices"], np.uint32).reshape(arrays["face_count"], -1)
    diffuse = np.array(rgba(material.diffuse))
    submesh = Submesh(positions, primitives, matrix[None], part, diffuse, attribute("normals"))
    if (uvs := attribute("uvs")) is not None:
        submesh.uvs = uvs[:, :2]
    if (colors := attribute("colors")) is not None and colors[:, :3].min() < 1:  # all white means unpainted
        submesh.colors = np.column_stack([colors[:, :3], np.full(len(colors), diffuse[3])])
    return submesh


def _convert_material(values: dict[str, Any], companions: Companions) -> Material:
    """Build a Blinn-Phong material from Assimp's properties, and load its textures.

    A colour texture replaces the diffuse colour, as in the programs that write these formats.
    """

    def color(key: str, default: float) -> np.ndarray:
        return np.nan_to_num(np.resize(values.get(key, default), 3)).clip(0, 1)

    def number(key: str, default: float) -> float:
        return float(np.nan_to_num(values.get(key, default)))

    files = values.get("TEXTURES", {})
    textures = {
        slot: next(
            (_load_texture(files[kind][0], values, companions) for kind in kinds if kind in files), None
        )
        for slot, kinds in _TEXTURE_TYPES.items()
    }
    if files.keys() - {kind for kinds in _TEXTURE_TYPES.values() for kind in kinds}:
        companions.source.note("its maps other than colour, opacity, emission and normals are left out")
    diffuse = np.ones(3) if textures["color"] else color("COLOR_DIFFUSE", 0.8)
    opacity = min(max(number("OPACITY", 1), 0), 1) or 1  # exporters write 0, and mean opaque
    shininess = min(max(number("SHININESS", 0), 0), _MAX_SHININESS)
    strength = min(max(number("SHININESS_STRENGTH", 1), 0), 1) if shininess >= 1 else 0
    texture, alpha_mode = apply_opacity_map(companions, textures["color"], textures["opacity"])
    return Material(
        name=str(values.get("NAME", "")),
        ambient=diffuse,
        diffuse=(*diffuse, opacity),
        specular=strength * color("COLOR_SPECULAR", 0),
        shininess=shininess,
        emission=1 if textures["emission"] else color("COLOR_EMISSIVE", 0),
        alpha_mode="blend" if opacity < 1 else alpha_mode,
        texture=texture,
        emission_texture=textures["emission"],
        normal_texture=textures["normal"],
    )


def _load_texture(name: str, values: dict[str, Any], companions: Companions) -> Texture | None:
    """Load a material's texture. assimp-py gives one UV transform and one wrap mode for all of them."""
    if (image := companions.load_image(name)) is None:
        return None
    u_offset, v_offset, u_scale, v_scale, angle = values.get("UVTRANSFORM_BASE", (0, 0, 1, 1, 0))
    if angle and math.isfinite(angle):
        companions.source.note("the rotation of its textures is left out")
    wrap_u, wrap_v = (_WRAP_MODES.get(values.get(f"MAPPINGMODE_{axis}_BASE", 0), "repeat") for axis in "UV")
    return Texture(image, wrap_u, wrap_v, transform=(u_scale, 0, u_offset, 0, v_scale, v_offset))


def _describe(values: dict[str, Any], companions: Companions) -> Description:
    """Describe all of a material's properties, and the pixels of all its textures."""
    description = {key.lower(): value for key, value in values.items() if key not in ("NAME", "TEXTURE_BASE")}
    images = {kind: map(companions.load_image, names) for kind, names in values.get("TEXTURES", {}).items()}
    textures = {
        kind: [image and describe_image(image) for image in loaded] for kind, loaded in images.items()
    }
    return description | {"textures": textures}
