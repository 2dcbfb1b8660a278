"""A mesh and its materials from OBJ's statements."""

from pathlib import Path
from typing import Any

import numpy as np

from viewer.formats.arrays import joined, unit_colors
from viewer.formats.names import decoded
from viewer.formats.obj.parser import Statements, parsed
from viewer.formats.source import MeshFile, Source
from viewer.formats.validation import finite, mesh_of, real_polygons, unless_zero
from viewer.mesh.mesh import Attribute
from viewer.mesh.polygons import Polygons
from viewer.scene.material import Material
from viewer.scene.object import plain_material
from viewer.scene.schema.setting import rgba

Parts = dict[str, np.ndarray]  # the arguments `parts`, `line_parts` and `point_parts` of Mesh


def read(source: Source) -> MeshFile:
    found = parsed(source)
    polygons, face_parts, attached = _faces(source, found)
    for name, loose in ("lines", found.lines), ("points", found.points):
        attached[name] = joined(loose.indices) if loose.indices else None
    is_bare = not polygons and attached["lines"] is None and attached["points"] is None and not found.remarks
    if is_bare and (found.uvs.count or found.libraries):
        source.note("it has UVs or materials but no faces, so it may be cut short")
    for remark in found.remarks.values():
        source.note(remark)

    parts = {
        "parts": face_parts,
        "line_parts": joined(found.lines.parts),
        "point_parts": joined(found.points.parts),
    }
    names, parts = _used_names(found, {name: each for name, each in parts.items() if len(each)})
    materials: list[Material] = []
    companions: list[Path] = []
    if found.libraries or any(names):
        from viewer.formats.obj.mtl import named_materials

        materials, companions = named_materials(
            source, list(found.libraries), names, attached["uvs"] is not None
        )
    attached |= parts if len(materials) > 1 else {}
    attached["colors"] = _colors(found, polygons, attached, materials)
    return MeshFile(mesh_of(source, joined(found.vertices.rows), polygons, **attached), materials, companions)


def _faces(source: Source, found: Statements) -> tuple[Polygons, np.ndarray, dict[str, Any]]:
    """The polygons, their materials' numbers, and the other arguments of Mesh that belong to them."""
    polygons = Polygons(joined(found.vertices.indices), joined(found.sizes))
    smoothing = found.smoothing.per_face(len(polygons), -1) if found.smoothing.faces else None
    parts, kept = found.parts.per_face(len(polygons), 0), None
    if (real := real_polygons(source, polygons)) is not None:
        kept, polygons, parts = polygons.per_corner(real), polygons.subset(real), parts[real]
        smoothing = None if smoothing is None else smoothing[real]
    uvs, normals = (
        each.attribute(polygons.corners, found.vertices.count, kept) for each in (found.uvs, found.normals)
    )
    return polygons, parts, {"uvs": uvs, "normals": unless_zero(normals), "smoothing": smoothing}


def _used_names(found: Statements, parts: Parts) -> tuple[list[str], Parts]:
    """The materials in use, the faces' first, and the numbers among them. "" stands for none."""
    names = ["", *map(decoded, found.material_numbers)]
    if len(names) == 1 or not parts:
        return names[-1:], {}
    used = list(dict.fromkeys(n for each in parts.values() for n in np.flatnonzero(np.bincount(each))))
    renumbered = np.zeros(len(names), np.int32)
    renumbered[used] = range(len(used))
    return [names[number] for number in used], {name: renumbered[each] for name, each in parts.items()}


def _colors(
    found: Statements, polygons: Polygons, attached: dict[str, Any], materials: list[Material]
) -> Attribute | None:
    """A vertex without a colour takes its material's."""
    count, face_parts = found.vertices.count, attached.get("parts", np.zeros(0, int))
    if materials and all(each.texture for each in materials[: face_parts.max(initial=0) + 1]):
        return None  # scanners write the same colours both ways, and their product would be too dark
    if not found.colors:
        painted = np.frombuffer(bytes.fromhex(b"".join(found.painted).decode()), np.uint8).reshape(-1, 4)
        return Attribute(painted[:, 1:]) if len(painted) == count else None
    rows, values = (np.concatenate(each) for each in zip(*found.colors, strict=True))
    colors = np.empty((count, 3), np.float32)
    if len(rows) < count:
        own = np.array([rgba(each.diffuse)[:3] for each in materials or [plain_material()]])
        colors[:] = own[0]
        for indices, parts in ("points", "point_parts"), ("lines", "line_parts"):
            if parts in attached:
                colors[attached[indices].T] = own[attached[parts]]
        if len(face_parts):
            colors[polygons.corners] = own[polygons.per_corner(face_parts)]
    colors[rows] = unit_colors(finite(values))
    return Attribute(colors)
