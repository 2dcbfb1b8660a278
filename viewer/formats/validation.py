"""Checks and repairs that the arrays from every format need before they make a Mesh."""

from typing import Any

import numpy as np

from viewer.errors import ViewerError
from viewer.formats.source import Source
from viewer.mesh.mesh import MAX_COORDINATE, Attribute, Mesh
from viewer.mesh.polygons import Polygons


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
