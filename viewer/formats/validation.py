"""Checks and repairs that the arrays from every format need before they make a Mesh."""

from typing import Any

import numpy as np

from viewer.errors import ViewerError
from viewer.formats.source import Source
from viewer.mesh.grouping import ranges
from viewer.mesh.mesh import MAX_COORDINATE, Attribute, Mesh
from viewer.mesh.polygons import Polygons
from viewer.scene.material import Material
from viewer.scene.object import plain_material


def joined(pieces: list[np.ndarray]) -> np.ndarray:
    """The pieces end to end. The list is emptied, to free them."""
    whole = pieces[0] if len(pieces) == 1 else np.concatenate(pieces) if pieces else np.zeros(0, np.int32)
    pieces.clear()
    return whole


def finite(values: np.ndarray) -> np.ndarray:
    """Rows that are not numbers as zeros: exporters write such normals and UVs for empty faces."""
    good = np.abs(values) < MAX_COORDINATE
    return values if good.all() else np.where(good.all(axis=1, keepdims=True), values, 0)


def measured(source: Source, points: np.ndarray) -> np.ndarray | None:
    """Which points to keep, if some but not all are numbers. A scanner writes NaN where it saw nothing."""
    good = np.abs(points) < MAX_COORDINATE
    if good.all() or not (kept := good.all(axis=1)).any():
        return None
    source.note(f"points whose coordinates are not numbers are left out ({len(kept) - kept.sum():,})")
    return kept


def mesh_of(source: Source, positions: np.ndarray, polygons: Polygons | None, **attached: Any) -> Mesh:
    """Without faces, each vertex that no line uses is a point, unless it is not a number."""
    if polygons:
        return Mesh(positions, polygons, **attached)
    if attached.get("lines") is not None and attached.get("points") is None:
        attached["points"] = np.flatnonzero(
            np.bincount(attached["lines"].ravel(), minlength=len(positions)) == 0
        )
    elif attached.get("lines") is None and (kept := measured(source, positions)) is not None:
        positions = positions[kept]
        attached |= {
            name: Attribute(each.values[kept])
            for name, each in attached.items()
            if isinstance(each, Attribute) and len(each.values) == len(kept)
        }
        if (points := attached.get("points")) is not None:
            attached["points"] = (np.cumsum(kept) - 1)[points[kept[points]]]
            if attached.get("point_parts") is not None:
                attached["point_parts"] = attached["point_parts"][kept[points]]
    return Mesh(positions, **attached)


def unless_zero(normals: Attribute | None) -> Attribute | None:
    """COLMAP and Gaussian splats fill the normals with zeros, which would leave their points unlit."""
    return normals if normals is not None and normals.values.any() else None


def unit_colors(values: np.ndarray) -> np.ndarray:
    """Colours from 0 to 1, where the format leaves open whether they run to 1, 255 or 65,535."""
    scaled = values.astype(np.float32)
    for channels in scaled[:, :3], scaled[:, 3:]:
        if (channels >= 2).any():
            channels /= 65535 if (channels >= 512).any() else 255  # some writers round up to 256
    return np.clip(scaled, 0, 1)


def per_polygon_colors(colors: np.ndarray, polygons: Polygons) -> Attribute:
    return Attribute(colors, polygons.per_corner(np.arange(len(polygons), dtype=np.int32)))


def materials_for_colors(colors: Attribute | None) -> list[Material]:
    """Programs fill a colour's alpha with anything, often 0, which must not make a hole in the picture."""
    if colors is None or colors.values[:, 3:].min(initial=1) >= 1:
        return []
    material = plain_material()
    material.alpha_mode = "opaque"
    return [material]


def check_corners(polygons: Polygons, vertex_count: int) -> None:
    corners = polygons.corners
    if len(corners) and not 0 <= corners.min() <= corners.max() < vertex_count:
        corner = int(((corners >= 0) & (corners < vertex_count)).argmin())
        face = int(np.searchsorted(np.cumsum(polygons.sizes), corner, "right"))
        raise ViewerError(f"face {face}: index {corners[corner]} is out of range 0 to {vertex_count - 1}")


def real_polygons(source: Source, polygons: Polygons) -> np.ndarray | None:
    """Which have three corners or more, or None if all do. Some exporters write edges as faces."""
    real = polygons.sizes >= 3
    if real.all():
        return None
    if not real.any():
        raise ViewerError(f"face 0: a face needs 3 corners, and this has {polygons.sizes[0]}")
    source.note(f"faces with fewer than 3 corners are left out ({len(real) - real.sum():,})")
    return real


def polyline_segments(corners: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """(l, 2) from polylines of these sizes, laid end to end."""
    starts = ranges(np.cumsum(sizes) - sizes, np.maximum(sizes - 1, 0))
    return np.stack([corners[starts], corners[starts + 1]], axis=1)


def strip_triangles(strip: np.ndarray) -> np.ndarray:
    """(t, 3) from triangle strips that are parted by the index -1. Every other one is turned over."""
    numbers = np.arange(len(strip))
    since_restart = numbers - np.maximum.accumulate(np.where(strip == -1, numbers, -1))
    last = np.flatnonzero(since_restart >= 3)
    turned = 1 - since_restart[last] % 2
    return strip[np.stack([last - 2 + turned, last - 1 - turned, last], axis=1)]


def packed(rows: np.ndarray) -> np.ndarray:
    """A copy of (n, k) rows with gaps between them. Whole rows move faster than their numbers one by one."""
    return rows.view(f"V{rows.shape[1] * rows.itemsize}").copy().view(rows.dtype)
