"""The glTF reader's entry point: flattens a scene's primitives, transformed by its nodes, into one mesh."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np

from viewer.errors import ViewerError
from viewer.formats.companions import Companions
from viewer.formats.flatten import flatten, node_labels
from viewer.formats.gltf.accessors import Buffers
from viewer.formats.gltf.animation import build_rig, list_animations
from viewer.formats.gltf.camera_lights import camera_and_lights
from viewer.formats.gltf.document import JsonObject, read_document
from viewer.formats.gltf.extensions import check_required_extensions, note_unsupported_extensions
from viewer.formats.gltf.materials import convert_material
from viewer.formats.gltf.nodes import collect_instances, visible_node_matrices
from viewer.formats.gltf.primitives import Primitive
from viewer.formats.gltf.textures import TextureLoader
from viewer.formats.gltf.undrawn import VARIANTS, Describer, list_variants
from viewer.formats.limits import check_instanced_counts
from viewer.formats.source import MeshFile, Source
from viewer.mesh.units import METERS_PER_UNIT
from viewer.scene.material import Material
from viewer.scene.object import default_material
from viewer.scene.schema.setting import rgba


def read(source: Source) -> MeshFile:
    """Read a glTF or GLB file as one mesh, with its materials and, on request, its camera and lights.

    No materials are returned if the mesh is a single material group that uses none of the file's.
    """
    document, binary = read_document(source)
    check_required_extensions(document)
    buffers, world_matrices = Buffers(binary, Companions(source)), visible_node_matrices(document)
    primitives = _collect_primitives(document, world_matrices, buffers)
    material_indices = dict.fromkeys(primitive.material_index for primitive in primitives)
    entries = [document.lookup("materials", index) for index in material_indices if index is not None]
    note_unsupported_extensions(document, entries, source)

    # One part (material group) for each `_part_key`: its index, its material and its UV sets.
    parts: dict[Hashable, tuple[int, Material, list[int]]] = {}
    images: dict[Any, Any] = {}
    submeshes = []
    for primitive in primitives:
        if (key := _part_key(primitive, source)) not in parts:
            textures = TextureLoader(buffers, images)
            parts[key] = len(parts), _primitive_material(primitive, textures), textures.uv_sets
        submeshes.append(primitive.to_submesh(*parts[key]))
    mesh = flatten(submeshes, buffers.file_size)
    mesh.unit = METERS_PER_UNIT["m"]
    if source.is_compared:
        _describe_undrawn(Describer(document, buffers, images), primitives, set(world_matrices), source)
    is_default_only = list(material_indices) == [None] and len(parts) == 1
    materials = [] if is_default_only else [material for _, material, _ in parts.values()]
    contents = MeshFile(
        mesh,
        materials,
        buffers.companions.paths,
        camera_and_lights=camera_and_lights(document, world_matrices, mesh, source),
        nodes=node_labels(source, submeshes, _node_names(document)) if "nodes" in source.extras else None,
    )
    if "animations" in source.extras:
        try:
            animations, variants = list_animations(document, buffers), list_variants(document)
            contents = replace(contents, animations=animations, variants=variants)
        except ViewerError as error:  # the still mesh is sound
            source.note(f"its animations and variants are not listed: {error}")
            contents = replace(contents, animations=None)
    mesh.rig = build_rig(document, buffers, primitives, mesh)
    return contents


def _part_key(primitive: Primitive, source: Source) -> Hashable:
    """Return what the primitives of a part share. In a comparison, that includes their variants."""
    variants = repr(primitive.entry.extension(VARIANTS).values) if source.is_compared else None
    return primitive.material_index, primitive.is_lit, variants


def _describe_undrawn(
    describer: Describer, primitives: list[Primitive], visible_nodes: set[int], source: Source
) -> None:
    """Fill in `source.undrawn`. A fault in content that is not drawn is no error, and makes it unreadable."""
    entry_of_part = {_part_key(primitive, source): primitive.entry for primitive in primitives}
    try:
        source.undrawn.materials = list(map(describer.describe_part, entry_of_part.values()))
        describer.describe_file(visible_nodes, [primitive.entry for primitive in primitives], source.undrawn)
    except ViewerError as error:
        source.undrawn.unreadable.append(f"damaged content ({error})")


def _node_names(document: JsonObject) -> list[str]:
    """Return each node's name, or else its mesh's. In a file without nodes, the meshes stand for them."""
    if not (nodes := document.children("nodes")):
        return [mesh.name for mesh in document.children("meshes")]
    return [node.name or (node.follow("mesh", "meshes").name if "mesh" in node else "") for node in nodes]


def _collect_primitives(
    document: JsonObject, world_matrices: dict[int, np.ndarray], buffers: Buffers
) -> list[Primitive]:
    """Return the scene's non-empty primitives: triangles first, then lines, then points.

    The total size of all their instances is checked against the limits before any submesh is built.
    """
    primitives = [
        Primitive(entry, instances, buffers)
        for instances in collect_instances(document, world_matrices, buffers)
        for entry in instances.mesh.children("primitives")
        if len(instances.matrices) and "POSITION" in entry.child("attributes")
    ]
    primitives = [primitive for primitive in primitives if primitive.count]
    primitives.sort(key=lambda primitive: -primitive.arity)
    triangles_and_lines = vertices = 0
    for primitive in primitives:
        instance_count = len(primitive.instances.matrices)
        if primitive.arity > 1:
            triangles_and_lines += instance_count * primitive.count
        vertices += instance_count * min(primitive.corner_count, primitive.vertex_count)
    check_instanced_counts(triangles_and_lines, vertices, buffers.file_size)
    return primitives


def _primitive_material(primitive: Primitive, textures: TextureLoader) -> Material:
    """Return a primitive's material, or the default material if it has none.

    Lines and points without normals are unlit, so their emission is moved into the base colour, clamped to 1.
    That is not done for a material with a base colour texture or an emissive texture.
    """
    if primitive.material_index is None:
        return default_material()
    material = convert_material(primitive.entry.follow("material", "materials"), textures)
    if not primitive.is_lit and material.texture is None and material.emission_texture is None:
        color = np.add(rgba(material.diffuse), (*rgba(material.emission)[:3], 0))
        material.diffuse, material.emission = np.minimum(color, 1), 0
    return material
