"""From the arrays that files hold to those of a mesh: pieces, strips, polygons and colours."""

import numpy as np

from viewer.mesh.grouping import ranges
from viewer.mesh.mesh import Attribute
from viewer.mesh.polygons import Polygons
from viewer.scene.material import Material
from viewer.scene.object import plain_material


def joined(pieces: list[np.ndarray]) -> np.ndarray:
    """The pieces end to end. The list is emptied, to free them."""
    whole = pieces[0] if len(pieces) == 1 else np.concatenate(pieces) if pieces else np.zeros(0, np.int32)
    pieces.clear()
    return whole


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
