"""From the arrays that files hold to those of a mesh: pieces, strips, polylines and strided rows."""

import numpy as np

from viewer.mesh.grouping import ranges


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
