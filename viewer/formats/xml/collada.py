"""COLLADA, parsed by pycollada once its XML is known to be of a sane size and shape."""

import io
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from viewer.errors import ViewerError, ignoring_warnings
from viewer.files import as_utf8
from viewer.formats.arrays import unit_colors
from viewer.formats.companions import Companions
from viewer.formats.decoders import has_collada
from viewer.formats.flatten import Submesh, flattened
from viewer.formats.source import MeshFile, Source
from viewer.formats.xml.survey import survey
from viewer.scene.material import Material
from viewer.scene.object import plain_material
from viewer.scene.schema.setting import rgba


def read(source: Source) -> MeshFile:
    if not has_collada():
        raise ViewerError('DAE files need pycollada and lxml: pip install "shadeview[dae]"')
    if source.head(2) == b"PK":
        raise ViewerError("a zip archive: unpack it first")
    text = _plain_xml(source.read())
    survey([("", io.BytesIO(text))])
    stated = re.search(rb"<up_axis>\s*([XYZ])_UP", text)
    companions = Companions(source)
    try:
        with ignoring_warnings():
            pieces, materials = _contents(text, companions)
    except ViewerError:
        raise
    except Exception as error:  # pycollada raises many kinds
        raise ViewerError(f"not valid COLLADA: {_cause(error)}") from None
    up = f"+{stated[1].decode().lower()}" if stated else "+y"
    return MeshFile(flattened(pieces), materials, companions.paths, up)


def _cause(error: Exception) -> str:
    return " ".join(str(error).split())[:200] or type(error).__name__


def _plain_xml(data: bytes) -> bytes:
    """As UTF-8 with no declaration: editors change the encoding under it, or put a blank line before it."""
    if declared := re.match(rb"\s*<\?xml[^>]*encoding=[\"']((?!utf)[\w-]+)", data[:256], re.IGNORECASE):
        with suppress(LookupError, UnicodeError):
            data = data.decode(declared[1].decode()).encode()
    return re.sub(rb"\A(\s*)<\?xml\s[^>]*>", rb"\1", as_utf8(data))


def _contents(text: bytes, companions: Companions) -> tuple[list[Submesh], list[Material]]:
    from collada import Collada, DaeError

    from viewer.formats.xml.collada_materials import material_of
    from viewer.formats.xml.collada_repairs import repaired, without_broken_materials
    from viewer.formats.xml.collada_skins import pose_by_controller

    stream, controllers = repaired(io.BytesIO(text))
    try:
        scene = Collada(stream).scene
    except DaeError as error:
        stream.seek(0)
        scene = Collada(without_broken_materials(stream), ignore=[DaeError]).scene
        if not any(_primitives(_placed(scene.nodes, np.eye(4)))):
            raise
        companions.source.note(f"a broken part is left out: {_cause(error)}")

    nodes = list(_placed(scene.nodes, np.eye(4)))
    parts: dict[Any, int] = {}
    pieces: list[Submesh] = []
    materials: list[Material] = []
    for node, matrix, primitive in sorted(_primitives(nodes), key=lambda each: -each[2].index.shape[1]):
        given = next((each.target for each in node.materials if each.symbol == primitive.material), None)
        if given not in parts:
            parts[given] = len(materials)
            materials.append(plain_material() if given is None else material_of(given.effect, companions))
        piece = _piece(primitive, matrix, parts[given], materials[parts[given]], given is not None)
        if piece.uvs is None and materials[parts[given]].texture and piece.primitives.shape[1] == 3:
            companions.source.note("a texture is left out, since its mesh has no UVs")
        if controller := node.xmlnode.get("controller"):
            pose_by_controller(piece, primitive, controllers[int(controller)], nodes, companions.source)
        pieces.append(piece)
    return pieces, [] if list(parts) == [None] else materials


def _placed(nodes: list[Any], above: np.ndarray) -> Iterator[tuple[Any, np.ndarray]]:
    """Every node and instance, with its matrix to the world."""
    for node in nodes:
        matrix = above @ node.matrix if hasattr(node, "children") else above
        yield node, matrix
        yield from _placed(getattr(node, "children", None) or [], matrix)


def _primitives(nodes: Any) -> Iterator[tuple[Any, np.ndarray, Any]]:
    """Each set of triangles or lines, with its instance and its matrix."""
    for node, matrix in nodes:
        for each in node.geometry.primitives if hasattr(node, "geometry") else ():
            primitive = each.triangleset() if hasattr(each, "triangleset") else each
            if primitive.vertex is not None and len(primitive.index):
                yield node, matrix, primitive


def _piece(primitive: Any, matrix: np.ndarray, part: int, material: Material, has_material: bool) -> Submesh:
    corners, plain = primitive.vertex_index, np.array(rgba(material.diffuse))
    indices = np.arange(corners.size).reshape(corners.shape)
    piece = Submesh(primitive.vertex[corners.ravel()], indices, matrix[None], part, plain)
    if primitive.normal is not None:
        piece.normals = primitive.normal[primitive.normal_index.ravel()]
    if has_material and primitive.texcoordset:
        piece.uvs = primitive.texcoordset[0][primitive.texcoord_indexset[0].ravel(), :2]
    for offset, _, _, _, layer in primitive.sources.get("COLOR", [])[:1]:
        colors = unit_colors(layer.data[primitive.index[..., offset].ravel(), :3])
        if colors.shape[1] == 3 and not (has_material and colors.min() == 1):  # white was never painted
            piece.colors = np.pad(colors, ((0, 0), (0, 1)), constant_values=plain[3])
    return piece
