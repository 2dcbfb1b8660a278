"""Constructive solid geometry: cutting negative volumes out of solids, with the optional manifold3d.

A tool is the mesh of a negative volume.
"""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from viewer.formats.flatten import Submesh, flatten
from viewer.formats.source import Source
from viewer.mesh.mesh import Mesh

if TYPE_CHECKING:
    from manifold3d import Manifold

_MAX_WORK = 15_000_000  # in one file's cuts; an operand's triangle or vertex counts 1 each time it is used
_WORK_PER_CROSSING = 10  # for a pair of triangles that may intersect, and so add to the result
_SAMPLED_TRIANGLES = 32  # of a tool, to estimate its crossings
_FLUSH_TOLERANCE = 1e-5  # relative to a solid's coordinates: some tens of the slicers' float32 roundings


@dataclass
class Cutter:
    """Subtracts the negative volumes of one file, and notes on `source` those that it cannot."""

    source: Source
    work: float = 0  # the total of this file's cuts, which `_MAX_WORK` limits

    def subtract(self, solids: list[Submesh], negatives: list[Submesh]) -> list[Submesh]:
        """Return the solids less the negative volumes. Lines, and solids that none reaches, are unchanged."""
        if not negatives:
            return solids
        if not self._afford(_size(solids) + max(len(solids), 1) * _size(negatives)):
            return solids
        faced = [negative for negative in negatives if negative.primitives.shape[1] == 3]
        tools = [flatten([negative], self.source.size) for negative in faced]
        remains = [self._cut(solid, tools) if solid.primitives.shape[1] == 3 else solid for solid in solids]
        return [solid for solid in remains if len(solid.primitives)]

    def _afford(self, work: float) -> bool:
        """Count more work, and return whether it is within the limit. If not, note the cuts as undone."""
        self.work += work
        if self.work > _MAX_WORK:
            self.source.note("some negative volumes are not cut out, because they have too many triangles")
        return self.work <= _MAX_WORK

    def _cut(self, solid: Submesh, tools: list[Mesh]) -> Submesh:
        """Return one solid less the tools. The new faces take the mean of the solid's vertex colours."""
        mesh = flatten([solid], self.source.size)
        low, high = mesh.bounds
        tools = [tool for tool in tools if (tool.bounds[0] < high).all() and (tool.bounds[1] > low).all()]
        if not tools:
            return solid
        try:
            from manifold3d import ManifoldError
        except ImportError:
            self.source.note('its negative volumes are not cut out: pip install "manifold3d>=4"')
            return solid
        vertices = mesh.positions if mesh.colors is None else np.hstack([mesh.positions, mesh.colors.values])
        try:
            shape = _manifold(vertices, mesh.triangles)
            for tool in tools:
                if not self._afford(shape.num_tri() + _WORK_PER_CROSSING * _estimate_crossings(shape, tool)):
                    break
                try:
                    shape -= _manifold(_snap_to_box(tool.positions, mesh.bounds), tool.triangles)
                except ManifoldError:
                    self.source.note("a negative volume that is not manifold is not cut out")
            result = shape.to_mesh64()
        except ManifoldError:
            self.source.note("negative volumes are not cut out of a solid that is not manifold")
            return solid
        positions, colors = np.hsplit(np.array(result.vert_properties), [3])
        return replace(
            solid,
            positions=positions,
            primitives=np.array(result.tri_verts, np.int64),
            matrices=np.eye(4)[None],
            # The tools have no colours, so the vertices of their faces come back with an alpha of 0.
            colors=np.where(colors[:, 3:], colors, vertices[:, 3:].mean(axis=0)) if colors.size else None,
        )


def _size(submeshes: list[Submesh]) -> int:
    """Count the primitives and vertices in all the instances of the submeshes."""
    return sum(len(mesh.matrices) * (len(mesh.primitives) + len(mesh.positions)) for mesh in submeshes)


def _estimate_crossings(shape: "Manifold", tool: Mesh) -> float:
    """Estimate how many pairs of the two operands' triangles have overlapping bounding boxes.

    A cut can be far larger than its operands: three sets of n slabs divide a cube into n³ pieces.
    """
    mesh = shape.to_mesh64()
    corners = np.array(mesh.vert_properties)[:, :3][np.array(mesh.tri_verts)]
    low, high = corners.min(axis=1), corners.max(axis=1)
    is_near = ((low <= tool.bounds[1]) & (high >= tool.bounds[0])).all(axis=1)
    low, high = low[is_near], high[is_near]
    sample = tool.positions[np.random.default_rng(0).choice(tool.triangles, _SAMPLED_TRIANGLES)]
    overlaps = [((low <= face.max(axis=0)) & (high >= face.min(axis=0))).all(axis=1).sum() for face in sample]
    return float(np.mean(overlaps)) * len(tool.triangles)


def _snap_to_box(positions: np.ndarray, bounds: np.ndarray) -> np.ndarray:
    """Move the positions that are within rounding error of a bounding box's planes onto those planes.

    A negative volume that is meant to be flush with a solid's face would otherwise leave a film on its hole.
    """
    for corner in bounds:
        is_flush = np.abs(positions - corner) < _FLUSH_TOLERANCE * np.abs(bounds).max()
        positions = np.where(is_flush, corner, positions)
    return positions


def _manifold(vertices: np.ndarray, triangles: np.ndarray) -> "Manifold":
    """Build a manifold from triangles, and vertices whose columns are x, y, z and any attributes.

    Seams are welded, and an inside-out mesh is flipped, as the slicers flip it. Raise `ManifoldError` if the
    mesh is still not closed and consistently wound.
    """
    from manifold3d import Manifold, Mesh64

    if np.linalg.det(vertices[triangles, :3]).sum() < 0:  # six times the signed volume
        triangles = triangles[:, ::-1]
    return Manifold(Mesh64(vertices, np.ascontiguousarray(triangles, np.uint64)).merge())
