"""The COLLADA (.dae) reader. pycollada parses the document, after its XML has been checked and repaired."""

import io
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from viewer.errors import ViewerError, ignoring_warnings
from viewer.files import decode_text
from viewer.formats.arrays import normalize_colors
from viewer.formats.companions import Companions
from viewer.formats.decoders import has_collada
from viewer.formats.flatten import Submesh, flatten, node_labels
from viewer.formats.source import MeshFile, Source
from viewer.formats.xml.precheck import precheck_xml
from viewer.mesh.units import standard_unit
from viewer.scene.material import Material
from viewer.scene.object import default_material
from viewer.scene.schema.setting import rgba


def read(source: Source) -> MeshFile:
    """Read the visual scene of a COLLADA file as one mesh, with its materials and its up axis."""
    if not has_collada():
        raise ViewerError('DAE files need pycollada and lxml: pip install "shadeview[dae]"')
    if source.head(2) == b"PK":
        raise ViewerError("a zip archive, not COLLADA XML: unpack it first")
    text = _normalize_encoding(source.read())
    precheck_xml([("", io.BytesIO(text))])
    up_axis = re.search(rb"<up_axis>\s*([XYZ])_UP", text)
    companions = Companions(source)
    try:
        with ignoring_warnings():
            submeshes, materials, node_names = _load_scene(text, companions)
    except ViewerError:
        raise
    except Exception as error:  # pycollada raises many exception types
        raise ViewerError(f"not valid COLLADA: {_one_line_message(error)}") from None
    up = f"+{up_axis[1].decode().lower()}" if up_axis else "+y"
    mesh = flatten(submeshes, source.disk_size)
    mesh.unit = _declared_unit(text)
    nodes, animations = (
        node_labels(source, submeshes, node_names),
        None if b"<channel" in text else list[Any](),
    )
    return MeshFile(mesh, materials, companions.paths, up, nodes=nodes, animations=animations)


def _declared_unit(text: bytes) -> float | None:
    """Return the document's unit in metres, which is 1 by default; None if it is malformed."""
    declaration = re.search(rb"<unit\s[^>]*?meter=[\"']([^\"']*)", text)
    with suppress(ValueError):
        return standard_unit(float(declaration[1].replace(b",", b".")) if declaration else 1.0)
    return None


def _one_line_message(error: Exception) -> str:
    """Return an exception's message on one short line, or its type's name if it has no message."""
    return " ".join(str(error).split())[:200] or type(error).__name__


def _normalize_encoding(data: bytes) -> bytes:
    """Return the XML as UTF-8 without its XML declaration.

    Editors change the encoding without updating the declaration, or put a blank line before it.
    """
    # Trust a declared encoding only if it is not a UTF, which `decode_text` detects for itself.
    if declaration := re.match(rb"\s*<\?xml[^>]*encoding=[\"']((?!utf)[\w-]+)", data[:256], re.IGNORECASE):
        with suppress(LookupError, UnicodeError):
            data = data.decode(declaration[1].decode()).encode()
    return re.sub(rb"\A(\s*)<\?xml\s[^>]*>", rb"\1", decode_text(data).encode())


def _load_scene(text: bytes, companions: Companions) -> tuple[list[Submesh], list[Material], list[str]]:
    """Parse the document. Return a submesh for each instanced primitive, the materials and the nodes' names.

    There are no materials if no primitive has one. If pycollada rejects some of the document, the rest is
    loaded with a warning.
    """
    from collada import Collada, DaeError

    from viewer.formats.xml.collada_materials import convert_effect
    from viewer.formats.xml.collada_repairs import repair_document, unbind_broken_materials
    from viewer.formats.xml.collada_skins import apply_controller
    from viewer.formats.xml.collada_undrawn import describe_effect, describe_libraries

    stream, controllers = repair_document(io.BytesIO(text))
    try:
        scene = Collada(stream).scene
    except DaeError as error:
        stream.seek(0)
        scene = Collada(unbind_broken_materials(stream), ignore=[DaeError]).scene
        if not any(_instanced_primitives(_walk_nodes(scene.nodes, np.eye(4)))):
            raise
        companions.source.note(f"a malformed element is left out: {_one_line_message(error)}")

    nodes = list(_walk_nodes(scene.nodes, np.eye(4)))
    parts: dict[Any, int] = {}  # the index in `materials` of each pycollada material, or of None
    submeshes: list[Submesh] = []
    materials: list[Material] = []
    owners = _owning_nodes(nodes)
    triangles_first = sorted(_instanced_primitives(nodes), key=lambda item: -item[2].index.shape[1])
    for node, matrix, primitive in triangles_first:
        targets = (binding.target for binding in node.materials if binding.symbol == primitive.material)
        target = next(targets, None)
        if target not in parts:
            parts[target] = len(materials)
            material = default_material() if target is None else convert_effect(target.effect, companions)
            materials.append(material)
        part = parts[target]
        submesh = _build_submesh(primitive, matrix, part, materials[part], has_material=target is not None)
        if submesh.uvs is None and materials[part].texture and submesh.primitives.shape[1] == 3:
            companions.source.note("a texture is left out, since its mesh has no UVs")
        if controller := node.xmlnode.get("controller"):
            apply_controller(submesh, primitive, controllers[int(controller)], nodes, companions.source)
        submesh.node = owners[id(matrix)]
        submeshes.append(submesh)
    if companions.source.is_compared:
        undrawn = companions.source.undrawn
        undrawn.materials = [describe_effect(target.effect, companions) if target else {} for target in parts]
        undrawn.content = describe_libraries(text)
    names = [_node_name(node.xmlnode) for node, _ in nodes]
    return submeshes, [] if list(parts) == [None] else materials, names


def _node_name(element: Any) -> str:
    """Return a node's name or id. An `instance_node` that has neither takes its parent's."""
    is_instance = element.tag.endswith("instance_node")
    return (
        element.get("name") or element.get("id") or (_node_name(element.getparent()) if is_instance else "")
    )


def _owning_nodes(nodes: list[tuple[Any, np.ndarray]]) -> dict[int, int]:
    """Map the `id` of each world matrix to the index of its node. A node's instances share its matrix."""
    return {id(matrix): index for index, (node, matrix) in enumerate(nodes) if hasattr(node, "children")}


def _walk_nodes(nodes: list[Any], parent_matrix: np.ndarray) -> Iterator[tuple[Any, np.ndarray]]:
    """Yield every node and instance under `nodes`, depth first, with its world matrix."""
    for node in nodes:
        matrix = parent_matrix @ node.matrix if hasattr(node, "children") else parent_matrix
        yield node, matrix
        yield from _walk_nodes(getattr(node, "children", None) or [], matrix)


def _instanced_primitives(nodes: Any) -> Iterator[tuple[Any, np.ndarray, Any]]:
    """Yield (geometry instance, world matrix, primitive) for each non-empty set of triangles or lines.

    `nodes` holds (node, world matrix) pairs, as `_walk_nodes` yields them.
    """
    for node, matrix in nodes:
        for original in node.geometry.primitives if hasattr(node, "geometry") else ():
            primitive = original.triangleset() if hasattr(original, "triangleset") else original
            if primitive.vertex is not None and len(primitive.index):
                yield node, matrix, primitive


def _build_submesh(
    primitive: Any, matrix: np.ndarray, part: int, material: Material, has_material: bool
) -> Submesh:
    """Convert a pycollada primitive to a submesh with one vertex for each polygon corner.

    `part` is the index of `material`. If that is only the default, `has_material` is false and UVs are unset.
    """
    corners, diffuse = primitive.vertex_index, np.array(rgba(material.diffuse))
    indices = np.arange(corners.size).reshape(corners.shape)
    submesh = Submesh(primitive.vertex[corners.ravel()], indices, matrix[None], part, diffuse)
    if primitive.normal is not None:
        submesh.normals = primitive.normal[primitive.normal_index.ravel()]
    if has_material and primitive.texcoordset:
        submesh.uvs = primitive.texcoordset[0][primitive.texcoord_indexset[0].ravel(), :2]
    for offset, _, _, _, color_source in primitive.sources.get("COLOR", [])[:1]:
        colors = normalize_colors(color_source.data[primitive.index[..., offset].ravel(), :3])
        if colors.shape[1] == 3 and not (has_material and colors.min() == 1):  # all white means unpainted
            submesh.colors = np.pad(colors, ((0, 0), (0, 1)), constant_values=diffuse[3])
    return submesh
