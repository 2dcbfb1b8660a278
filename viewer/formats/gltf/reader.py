"""A glTF scene's primitives, placed by its nodes, as one mesh."""

from typing import Any

import numpy as np

from viewer.formats.companions import Companions
from viewer.formats.flatten import flattened
from viewer.formats.gltf.accessors import Buffers
from viewer.formats.gltf.document import Entry, read_document
from viewer.formats.gltf.extensions import note_undrawn, refuse_unreadable
from viewer.formats.gltf.materials import material_of
from viewer.formats.gltf.nodes import instances_of, shown_nodes
from viewer.formats.gltf.primitives import Primitive
from viewer.formats.gltf.staging import staging
from viewer.formats.gltf.textures import Textures
from viewer.formats.limits import check_counts
from viewer.formats.source import MeshFile, Source
from viewer.scene.material import Material
from viewer.scene.object import plain_material
from viewer.scene.schema.setting import rgba


def read(source: Source) -> MeshFile:
    document, binary = read_document(source)
    refuse_unreadable(document)
    buffers, shown = Buffers(binary, Companions(source)), shown_nodes(document)
    primitives = _drawn(document, shown, buffers)
    used = dict.fromkeys(each.material for each in primitives)
    note_undrawn(document, [document.at("materials", index) for index in used if index is not None], source)

    parts: dict[tuple[int | None, bool], tuple[int, Material, list[int]]] = {}
    images: dict[Any, Any] = {}
    pieces = []
    for each in primitives:
        if (key := (each.material, each.is_lit)) not in parts:
            textures = Textures(buffers, images)
            parts[key] = len(parts), _material(each, textures), textures.uv_sets
        pieces.append(each.piece(*parts[key]))
    mesh = flattened(pieces)
    materials = [] if list(used) == [None] and len(parts) == 1 else [each for _, each, _ in parts.values()]
    return MeshFile(mesh, materials, buffers.companions.paths, staging=staging(document, shown, mesh, source))


def _drawn(document: Entry, shown: dict[int, np.ndarray], buffers: Buffers) -> list[Primitive]:
    """The triangles, then the lines and the points. The total is checked before any is built."""
    primitives = [
        Primitive(entry, instances, buffers)
        for instances in instances_of(document, shown, buffers)
        for entry in instances.mesh.children("primitives")
        if len(instances.matrices) and "POSITION" in entry.child("attributes")
    ]
    drawn = sorted((each for each in primitives if each.count), key=lambda each: -each.width)
    check_counts(
        sum(len(each.instances.matrices) * each.count for each in drawn if each.width > 1),
        sum(len(each.instances.matrices) * min(each.corner_count, each.vertex_count) for each in drawn),
    )
    return drawn


def _material(primitive: Primitive, textures: Textures) -> Material:
    """Lines and points without normals show the sum of the base colour and the emission."""
    if primitive.material is None:
        return plain_material()
    material = material_of(primitive.entry.target("material", "materials"), textures)
    if not primitive.is_lit and material.texture is None and material.emission_texture is None:
        color = np.add(rgba(material.diffuse), (*rgba(material.emission)[:3], 0))
        material.diffuse, material.emission = np.minimum(color, 1), 0
    return material
