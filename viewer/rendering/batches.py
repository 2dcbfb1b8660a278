"""The batches that a mesh's primitives are drawn in: those of one material and one raster state."""

from dataclasses import dataclass, replace

import numpy as np

from viewer.caching import cached_while_alive
from viewer.mesh.coplanar import overlaps_of
from viewer.mesh.mesh import Mesh
from viewer.mesh.vertices import per_vertex


@dataclass(frozen=True, eq=False)
class Batch:
    """A run of a mesh's triangles, lines or points, once they are put in `order`."""

    order: np.ndarray | None  # shared with the mesh's other batches; None is the mesh's own
    start: int
    end: int
    part: int | None = None  # None: of any part
    layer: int = 0  # among coplanar faces, the higher shows
    is_twin: bool = False  # its other side is a face of its own
    is_opposed: bool = False  # it overlaps coplanar faces that face the other way
    has_normals: bool = True

    @property
    def count(self) -> int:
        return self.end - self.start

    def split(self, most: int) -> list["Batch"]:
        """In runs of at most so many primitives."""
        starts = range(self.start, self.end, most)
        return [replace(self, start=start, end=min(start + most, self.end)) for start in starts]

    @property
    def rows(self) -> np.ndarray:
        return np.arange(self.start, self.end) if self.order is None else self.order[self.start : self.end]


overlaps = cached_while_alive(overlaps_of)


@cached_while_alive
def face_batches(mesh: Mesh, by_part: bool, by_twin: bool, by_layer: bool) -> list[Batch]:
    """From the lowest layer up."""
    traits: dict[str, np.ndarray] = {}
    if by_layer and (found := overlaps(mesh)):
        traits |= {"layer": found.layers, "is_opposed": found.is_opposed}
    if by_part and mesh.parts is not None:
        traits["part"] = mesh.polygons.per_triangle(mesh.parts)
    if by_twin and mesh.twins is not None:
        traits["is_twin"] = mesh.polygons.per_triangle(mesh.twins)
    return _batches(mesh.polygons.triangle_count, traits)


@cached_while_alive
def loose_batches(mesh: Mesh, primitive: str, by_part: bool) -> list[Batch]:
    """Of the "lines" or the "points". Beside faces with normals, those without have zeros."""
    indices, parts = (
        (mesh.lines, mesh.line_parts) if primitive == "lines" else (mesh.points, mesh.point_parts)
    )
    normals = per_vertex(mesh.normals)
    return [
        replace(each, has_normals=normals is not None and normals.take(indices[each.rows], 0).any())
        for each in _batches(len(indices), {"part": parts} if by_part and parts is not None else {})
    ]


def _batches(count: int, traits: dict[str, np.ndarray]) -> list[Batch]:
    """One for each combination of the primitives' traits that there is."""
    if not traits:
        return [Batch(None, 0, count)]
    keys = np.ravel_multi_index(tuple(traits.values()), [int(each.max()) + 1 for each in traits.values()])
    order = np.argsort(keys, kind="stable")
    starts = np.flatnonzero(np.diff(keys[order], prepend=-1)).tolist()
    return [
        Batch(order, start, end, **{name: values[order[start]].item() for name, values in traits.items()})
        for start, end in zip(starts, [*starts[1:], count], strict=True)
    ]
