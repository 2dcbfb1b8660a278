"""The OBJ reader: builds a mesh and its materials from the parsed statements.

A part is a material group: the faces, lines and points that share one material.
"""

from pathlib import Path
from typing import Any

import numpy as np

from viewer.formats.arrays import (
    build_mesh,
    drop_zero_normals,
    join_chunks,
    normalize_colors,
    valid_polygon_mask,
    zero_non_finite,
)
from viewer.formats.companions import decode_names
from viewer.formats.obj.parser import Statements, parse_obj
from viewer.formats.source import MeshFile, Nodes, Source
from viewer.mesh.mesh import Attribute
from viewer.mesh.polygons import Polygons
from viewer.mesh.splitting import PerPrimitive
from viewer.scene.material import Material
from viewer.scene.object import default_material
from viewer.scene.schema.setting import rgba

Parts = dict[str, np.ndarray]  # material indices, as `parts`, `line_parts` and `point_parts` of Mesh


def read(source: Source) -> MeshFile:
    """Read an OBJ file, and the MTL libraries and textures that it refers to."""
    obj = parse_obj(source)
    polygons, face_parts, face_groups, mesh_args = _build_faces(source, obj)
    for name, elements in ("lines", obj.lines), ("points", obj.points):
        mesh_args[name] = join_chunks(elements.indices) if elements.indices else None
    has_only_vertices = not polygons and mesh_args["lines"] is None and mesh_args["points"] is None
    if has_only_vertices and not obj.warnings and (obj.uvs.count or obj.libraries):
        source.note("it has UVs or materials but no faces, so it may be truncated")
    for warning in obj.warnings.values():
        source.note(warning)
    if obj.warnings.keys() - {"unknown"}:
        source.undrawn.unreadable.append("free-form geometry")

    parts = {
        "parts": face_parts,
        "line_parts": join_chunks(obj.lines.parts),
        "point_parts": join_chunks(obj.points.parts),
    }
    names, parts = _used_materials(obj, {name: numbers for name, numbers in parts.items() if len(numbers)})
    materials: list[Material] = []
    companions: list[Path] = []
    if obj.libraries or any(names):
        from viewer.formats.obj.mtl import load_materials

        has_uvs = mesh_args["uvs"] is not None
        materials, companions = load_materials(source, list(obj.libraries), names, has_uvs)
    if len(materials) > 1:
        mesh_args |= parts
    positions = join_chunks(obj.vertices.rows)
    face_materials = materials[: np.max(mesh_args.get("parts", 0), initial=0) + 1]
    # A textured mesh gets no vertex colours: scanners repeat the texture there, and the product is too dark.
    if not (materials and all(material.texture for material in face_materials)):
        mesh_args["colors"] = _vertex_colors(obj, polygons, mesh_args, materials)
    elif source.is_compared and (colors := _vertex_colors(obj, polygons, mesh_args, materials)):
        source.undrawn.add_vertex_colors(positions, colors.values)
    mesh = build_mesh(source, positions, polygons, **mesh_args)
    nodes = _group_nodes(obj, face_groups) if obj.group_statements and polygons else None
    return MeshFile(mesh, materials, companions, nodes=nodes)


def _group_nodes(obj: Statements, face_groups: np.ndarray) -> Nodes:
    """Return the file's objects (`o`) as nodes or, if it has none, its groups (`g`). Equal names are one."""
    keyword = b"o" if b"o" in dict(obj.group_statements) else b"g"
    names, node_of_group = {"": 0}, [0]
    for statement, name in obj.group_statements:
        is_node = statement == keyword
        node_of_group.append(
            names.setdefault(decode_names(name), len(names)) if is_node else node_of_group[-1]
        )
    groups = face_groups, join_chunks(obj.lines.groups), join_chunks(obj.points.groups)
    return Nodes(list(names), PerPrimitive(*(np.take(node_of_group, numbers) for numbers in groups)))


def _build_faces(source: Source, obj: Statements) -> tuple[Polygons, np.ndarray, np.ndarray, dict[str, Any]]:
    """Return the polygons, their material and group numbers, and `uvs`, `normals` and `smoothing`."""
    polygons = Polygons(join_chunks(obj.vertices.indices), join_chunks(obj.face_sizes))
    smoothing = obj.smoothing.per_face(len(polygons), -1) if obj.smoothing.first_faces else None
    parts, corner_mask = obj.parts.per_face(len(polygons), 0), None
    groups = obj.groups.per_face(len(polygons), 0)
    if (valid := valid_polygon_mask(source, polygons)) is not None:
        corner_mask, polygons, parts = polygons.per_corner(valid), polygons.subset(valid), parts[valid]
        groups, smoothing = groups[valid], None if smoothing is None else smoothing[valid]
    uvs, normals = (
        table.attribute(polygons.corners, obj.vertices.count, corner_mask) for table in (obj.uvs, obj.normals)
    )
    return (
        polygons,
        parts,
        groups,
        {"uvs": uvs, "normals": drop_zero_normals(normals), "smoothing": smoothing},
    )


def _used_materials(obj: Statements, parts: Parts) -> tuple[list[bytes], Parts]:
    """Return the names of the materials in use, and `parts` renumbered to index that list.

    The materials of faces come first. The empty name stands for no material. If there is no `usemtl`, or only
    vertices, the result is one name (the last, if any) and no parts.
    """
    names = [b"", *obj.material_numbers]
    if len(names) == 1 or not parts:
        return names[-1:], {}
    used = list(dict.fromkeys(n for numbers in parts.values() for n in np.flatnonzero(np.bincount(numbers))))
    renumbered = np.zeros(len(names), np.int32)
    renumbered[used] = range(len(used))
    return [names[number] for number in used], {name: renumbered[numbers] for name, numbers in parts.items()}


def _vertex_colors(
    obj: Statements, polygons: Polygons, mesh_args: dict[str, Any], materials: list[Material]
) -> Attribute | None:
    """Return the vertex colours, from `v` statements or ZBrush's `#MRGB` comments, or None.

    A vertex without a colour takes its material's diffuse colour.
    """
    count, face_parts = obj.vertices.count, mesh_args.get("parts", np.zeros(0, int))
    if not obj.colors:
        mrgb = np.frombuffer(bytes.fromhex(b"".join(obj.zbrush_colors).decode()), np.uint8).reshape(-1, 4)
        return Attribute(mrgb[:, 1:]) if len(mrgb) == count else None
    rows, values = (np.concatenate(chunks) for chunks in zip(*obj.colors, strict=True))
    colors = np.empty((count, 3), np.float32)
    if len(rows) < count:
        diffuse = np.array([rgba(material.diffuse)[:3] for material in materials or [default_material()]])
        colors[:] = diffuse[0]
        for indices, parts in ("points", "point_parts"), ("lines", "line_parts"):
            if parts in mesh_args:
                colors[mesh_args[indices].T] = diffuse[mesh_args[parts]]
        if len(face_parts):
            colors[polygons.corners] = diffuse[polygons.per_corner(face_parts)]
    colors[rows] = normalize_colors(zero_non_finite(values))
    return Attribute(colors)
