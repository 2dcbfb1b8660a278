"""A mesh's measurements and health: its size, area and volume, and its open, non-manifold and flipped edges.

Vertices that lie in one place count as one, so a UV seam is no hole.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from viewer.mesh.grouping import connected_components, first_occurrence, hash_rows
from viewer.mesh.mesh import Mesh
from viewer.mesh.vectors import columns, cross, dot

_SEAM_WIDTH = 1e-6  # of the bounding box's diagonal; rounding leaves the two sides of a seam this far apart
_CHUNK = 1 << 15  # triangles at a time, so that the temporaries stay in the CPU cache


class Measures(NamedTuple):
    """The measurements of one or more meshes, in their own units."""

    triangles: int
    vertices: int
    area: float
    bounds: list[list[float]]  # the bounding box's minimum and maximum corners
    size: list[float]  # of the bounding box
    volume: float | None  # signed, so negative for a mesh that is inside out; None unless watertight
    watertight: bool  # whether there are faces, and every edge is traversed equally often in each direction
    open_edges: int  # edges with one face
    non_manifold_edges: int  # edges with more than two faces
    flipped_edges: int  # edges whose two faces disagree in their winding order

    @property
    def center(self) -> list[float]:
        """The centre of the bounding box, without the noise that rounding leaves at 0."""
        center = np.mean(self.bounds, axis=0)
        return np.where(np.abs(center) > _SEAM_WIDTH * max(self.size), center, 0).tolist()

    @property
    def health(self) -> str:
        """The health in words, such as "watertight" or "not watertight, 3 open edges"."""
        if not self.triangles:
            return "no faces"
        counts = {
            "open": self.open_edges,
            "non-manifold": self.non_manifold_edges,
            "flipped": self.flipped_edges,
        }
        words = ["watertight" if self.watertight else "not watertight"]
        words += ["inside out"] if self.volume is not None and self.volume < 0 else []
        words += [f"{count:,} {kind} edge{'s' * (count > 1)}" for kind, count in counts.items() if count]
        return ", ".join(words)


def measure_mesh(mesh: Mesh) -> Measures:
    """Measure a mesh, and count its faulty edges."""
    face_counts, imbalances = _edge_uses(mesh)
    is_watertight = bool(len(face_counts)) and not imbalances.any()
    return Measures(
        triangles=mesh.polygons.triangle_count,
        vertices=len(mesh.positions),
        area=mesh.area,
        bounds=mesh.bounds.tolist(),
        size=np.ptp(mesh.bounds, axis=0).tolist(),
        volume=_signed_volume(mesh) if is_watertight else None,
        watertight=is_watertight,
        open_edges=int(np.count_nonzero(face_counts == 1)),
        non_manifold_edges=int(np.count_nonzero(face_counts > 2)),
        flipped_edges=int(np.count_nonzero(imbalances[face_counts == 2])),
    )


def total_measures(parts: Sequence[Measures]) -> Measures:
    """Return the measurements of several meshes together. They are watertight if all that have faces are."""
    corners = np.reshape([part.bounds for part in parts] or [[[0, 0, 0]]], (-1, 3))
    with_faces = [part for part in parts if part.triangles]
    is_watertight = bool(with_faces) and all(part.watertight for part in with_faces)
    summed = "triangles", "vertices", "area", "open_edges", "non_manifold_edges", "flipped_edges"
    return Measures(
        bounds=[corners.min(axis=0).tolist(), corners.max(axis=0).tolist()],
        size=np.ptp(corners, axis=0).tolist(),
        volume=sum(part.volume or 0.0 for part in parts) if is_watertight else None,
        watertight=is_watertight,
        **{name: sum(getattr(part, name) for part in parts) for name in summed},
    )


def weld_vertices(positions: np.ndarray) -> np.ndarray:
    """Map each of (n, 3) vertices to the first one at exactly the same position."""
    # Adding 0 turns -0 into 0, so that both have the same bits.
    return first_occurrence(hash_rows(*(columns(positions, np.float64) + 0.0).view(np.uint64)))


def _edge_uses(mesh: Mesh) -> tuple[np.ndarray, np.ndarray]:
    """Return for each edge its number of faces, and how many more of them run along it than against it."""
    triangles = weld_vertices(mesh.positions)[mesh.triangles]
    ends, face_counts, imbalances = _count_edges(triangles)
    if len(loose := np.unique(ends[:, imbalances != 0])):
        from scipy.spatial import KDTree

        seam_width = _SEAM_WIDTH * np.linalg.norm(np.ptp(mesh.bounds, axis=0))
        points = mesh.positions[loose]
        # A few neighbours are enough to link a cluster, and keep the search linear in a dense one.
        neighbors = KDTree(points).query(points, [2, 3, 4], distance_upper_bound=seam_width)[1]
        rows, ranks = np.nonzero(neighbors < len(loose))
        if len(rows):
            joined = connected_components(len(mesh.positions), loose[rows], loose[neighbors[rows, ranks]])
            _, face_counts, imbalances = _count_edges(joined[triangles])
    return face_counts, imbalances


def _count_edges(triangles: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the (2, e) vertices of each distinct edge, its number of triangles, and their net direction.

    A triangle that uses a vertex twice has no area, and is left out.
    """
    a, b, c = triangles.T
    is_proper = (a != b) & (b != c) & (c != a)
    starts = triangles[is_proper].astype(np.int64)
    ends = np.roll(starts, -1, axis=1)
    # A key holds the lower vertex, the higher one, and in its last bit the direction.
    keys = np.sort((np.minimum(starts, ends) << 32 | np.maximum(starts, ends) << 1 | (starts < ends)).ravel())
    firsts = np.flatnonzero(np.diff(keys >> 1, prepend=-1))
    counts, ascending = np.diff(firsts, append=len(keys)), np.add.reduceat(keys & 1, firsts)
    return np.stack([keys[firsts] >> 32, (keys[firsts] & 0xFFFFFFFF) >> 1]), counts, 2 * ascending - counts


def _signed_volume(mesh: Mesh) -> float:
    """Return the volume of a watertight mesh, by the divergence theorem."""
    points = columns(mesh.positions - mesh.bounds.mean(axis=0))
    chunks = (mesh.triangles[start : start + _CHUNK].T for start in range(0, len(mesh.triangles), _CHUNK))
    corners = ([points.take(indices, axis=1) for indices in chunk] for chunk in chunks)
    return float(sum(dot(a, cross(b, c)).sum() for a, b, c in corners)) / 6
