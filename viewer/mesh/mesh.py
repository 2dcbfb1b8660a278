"""The Mesh: positions, polygons and what is attached to their corners."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from viewer.errors import ViewerError
from viewer.mesh.extent import BoundingVolume, extent, without_strays
from viewer.mesh.grouping import row_keys
from viewer.mesh.polygons import Polygons
from viewer.mesh.solid import is_solid
from viewer.mesh.triangulate import area_vectors, triangulate
from viewer.mesh.twins import twins
from viewer.mesh.vectors import columns, length, near_unit_size

MAX_TRIANGLES = 100_000_000
MAX_COORDINATE = 1e30  # float32 has to hold it
_FAR_OUT = 8  # radii from zero

Faces = ArrayLike | Sequence[Sequence[int]] | Polygons | None


@dataclass(frozen=True, eq=False)
class Attribute:
    """Normals, tangents, UVs or colours: one row a vertex, or any rows and one index a corner."""

    values: np.ndarray
    indices: np.ndarray | None = None

    def rows(self, polygons: Polygons) -> np.ndarray:
        """The row of `values` at each corner."""
        return polygons.corners if self.indices is None else self.indices


class Mesh:
    """Polygons, lines and points. A mesh never changes, so it is uploaded once.

    positions: (n, 3).
    faces: (m, k) vertex indices, or a list of polygons of mixed sizes; anticlockwise is the front.
    normals: (n, 3). They are used at their length; a zero row is filled in by averaging.
    uvs: (n, 2), with v = 0 at the bottom of the picture.
    colors: (n, 3) or (n, 4), as shown on screen; floats from 0 to 1, or uint8.
    smoothing: (m,) smoothing groups; 0 is faceted, and -1 leaves it to the crease angle.
    parts: (m,) which of the object's `materials` each polygon has.
    lines: (l, 2) vertex indices, drawn beside any faces.
    points: (p,) vertex indices, likewise. With no faces, lines or points, every vertex is a point.
    line_parts, point_parts: (l,) and (p,), as `parts`.
    second_uvs: (n, 2), for the textures whose `uv_set` is 1.
    tangents: (n, 4), as glTF's; a zero row follows the UVs, as all do if there are none.
    """

    def __init__(
        self,
        positions: ArrayLike,
        faces: Faces = None,
        *,
        normals: ArrayLike | Attribute | None = None,
        uvs: ArrayLike | Attribute | None = None,
        colors: ArrayLike | Attribute | None = None,
        smoothing: ArrayLike | None = None,
        parts: ArrayLike | None = None,
        lines: ArrayLike | None = None,
        points: ArrayLike | None = None,
        line_parts: ArrayLike | None = None,
        point_parts: ArrayLike | None = None,
        second_uvs: ArrayLike | Attribute | None = None,
        tangents: ArrayLike | Attribute | None = None,
    ) -> None:
        self.positions = _positions(positions)
        self.polygons = _polygons(faces, len(self.positions))
        self.lines = _lines(lines, len(self.positions))
        self.points = _points(points, len(self.positions), self.is_cloud)
        self.normals = self._attribute("normals", normals, (3,))
        self.uvs = self._attribute("uvs", uvs, (2,))
        self.colors = self._attribute("colors", colors, (3, 4))
        self.second_uvs = self._attribute("second_uvs", second_uvs, (2,))
        self.tangents = self._attribute("tangents", tangents, (4,))
        self.smoothing = _one_each("smoothing", smoothing, "polygon", len(self.polygons), lowest=-1)
        self.parts = _one_each("parts", parts, "polygon", len(self.polygons))
        self.line_parts = _one_each("line_parts", line_parts, "line", len(self.lines))
        self.point_parts = _one_each("point_parts", point_parts, "point", len(self.points))
        self.source: str | None = None  # the absolute path or the built-in shape that gives this mesh

    def __setattr__(self, name: str, value: Any) -> None:
        if name in vars(self) and name != "source":
            raise ViewerError(f"a mesh does not change: build a new Mesh to replace its {name}")
        super().__setattr__(name, value)

    def __deepcopy__(self, memo: dict[int, Any]) -> "Mesh":
        return self

    def __repr__(self) -> str:
        return f"<Mesh of {len(self.positions):,} vertices and {self.polygons.triangle_count:,} triangles>"

    @cached_property
    def triangles(self) -> np.ndarray:
        """(t, 3) vertex indices. A polygon of n corners gives n - 2 triangles."""
        return _read_only(self.by_triangle(self.polygons.corners))

    @cached_property
    def area(self) -> float:
        points = columns(self.positions, np.float64)
        return float(length(area_vectors(points, Polygons.regular(self.triangles))).sum() / 2)

    @property
    def bounds(self) -> np.ndarray:
        """[[min], [max]] of the vertices that faces, lines and points use."""
        return self._extent.bounds

    @property
    def radius(self) -> float:
        """How far the farthest of those vertices is from the middle of the bounds."""
        return self._extent.radius

    @property
    def is_cloud(self) -> bool:
        return not (len(self.polygons) or len(self.lines))

    @cached_property
    def framed_volume(self) -> BoundingVolume:
        """What is framed: everything but a point cloud's far strays."""
        return without_strays(self._used().T, self._extent) if self.is_cloud else self._extent

    @cached_property
    def origin(self) -> np.ndarray:
        """The point that is drawn at zero: zero itself, unless float32 would be too coarse that far out."""
        middle = self.framed_volume.bounds.mean(axis=0)
        return middle if np.abs(middle).max() > _FAR_OUT * self.framed_volume.radius else np.zeros(3)

    @cached_property
    def drawn_positions(self) -> np.ndarray:
        """The positions less `origin`, as float32."""
        moved = self.positions - self.origin if self.origin.any() else self.positions
        return _read_only(moved.astype(np.float32, copy=False))

    @cached_property
    def part_count(self) -> int:
        return 1 if self.parts is None else int(self.parts.max(initial=0)) + 1

    @cached_property
    def is_solid(self) -> bool:
        """Whether it is closed and faces outward."""
        return len(self.triangles) >= 4 and is_solid(self.drawn_positions, self.places, self.triangles)

    @cached_property
    def places(self) -> np.ndarray:
        """A key for each vertex, which those in exactly the same place share."""
        return row_keys(*(columns(self.drawn_positions) + np.float32(0)).view(np.uint32))  # -0 becomes 0

    @cached_property
    def twins(self) -> np.ndarray | None:
        """Which polygons are also stored with their other side as the front; None if none is."""
        return twins(self.places, self.polygons) if len(self.polygons) else None

    def by_triangle(self, per_corner: np.ndarray) -> np.ndarray:
        """One value a corner, arranged as (t, 3): one row a triangle."""
        if self.polygons.common_size == 3:
            return per_corner.reshape(-1, 3)
        return per_corner.take(self._triangle_corners)

    @cached_property
    def _triangle_corners(self) -> np.ndarray:
        return triangulate(near_unit_size(columns(self.positions, np.float64)), self.polygons)

    @cached_property
    def _extent(self) -> BoundingVolume:
        return extent(columns(self._used(), np.float64))

    def _used(self) -> np.ndarray:
        used = np.zeros(len(self.positions), bool)
        used[self.polygons.corners] = used[self.lines] = used[self.points] = True
        return self.positions if used.all() else self.positions.compress(used, axis=0)

    def _attribute(
        self, name: str, given: ArrayLike | Attribute | None, widths: tuple[int, ...]
    ) -> Attribute | None:
        if given is None:
            return None
        values, indices = (given.values, given.indices) if isinstance(given, Attribute) else (given, None)
        values = _table(name, values, widths)
        with np.errstate(over="ignore", invalid="ignore"):
            scale = 255 if name == "colors" and values.dtype == np.uint8 else 1
            values = np.divide(values, scale, dtype=np.float32, order="C")
        _require_finite(name, values)
        if indices is None and len(values) != len(self.positions):
            raise ViewerError(f"{name}: {len(values)} rows for {len(self.positions)} vertices")
        if indices is not None:
            if len(indices) != len(self.polygons.corners):
                raise ViewerError(f"{name}: {len(indices)} indices for {len(self.polygons.corners)} corners")
            indices = _indices(name, indices, len(values))
        return Attribute(_read_only(values), indices)


def _positions(given: ArrayLike) -> np.ndarray:
    values = _table("positions", given, (3,))
    if not len(values):
        raise ViewerError("positions: there are no vertices")
    _require_finite("positions", values)
    return _read_only(np.array(values, np.float32 if values.dtype == np.float32 else np.float64, order="C"))


def _polygons(faces: Faces, vertex_count: int) -> Polygons:
    if faces is None:
        faces = []
    if isinstance(faces, list | tuple) and all(hasattr(face, "__len__") for face in faces):
        lists: Any = faces
        corners = _numbers("faces", [corner for face in lists for corner in face])
        faces = Polygons(corners, np.array([len(face) for face in lists]))
    if not isinstance(faces, Polygons):
        array = _numbers("faces", faces)
        if array.ndim != 2:
            raise ViewerError(f"faces: expected shape (m, k), got {array.shape}")
        faces = Polygons.regular(array)
    if len(faces) and faces.sizes.min() < 3:
        raise ViewerError(f"faces: face {int(faces.sizes.argmin())} has fewer than 3 corners")
    if faces.triangle_count > MAX_TRIANGLES:
        raise ViewerError(f"{faces.triangle_count:,} triangles, over the limit of {MAX_TRIANGLES:,}")
    return Polygons(_indices("faces", faces.corners, vertex_count), _read_only(faces.sizes.astype(np.int32)))


def _lines(given: ArrayLike | None, vertex_count: int) -> np.ndarray:
    is_empty = given is None or not _numbers("lines", given).size
    return _indices("lines", np.zeros((0, 2)) if is_empty else _table("lines", given, (2,)), vertex_count)


def _points(given: ArrayLike | None, vertex_count: int, is_cloud: bool) -> np.ndarray:
    values = _numbers("points", [] if given is None else given)
    if values.ndim != 1:
        raise ViewerError(f"points: expected shape (n,), got {values.shape}")
    if is_cloud and not len(values):
        return _read_only(np.arange(vertex_count, dtype=np.int32))
    return _indices("points", values, vertex_count)


def _one_each(
    name: str, given: ArrayLike | None, kind: str, count: int, lowest: int = 0
) -> np.ndarray | None:
    if given is None:
        return None
    values = _numbers(name, given)
    if values.shape != (count,) or (count and values.min() < lowest):
        raise ViewerError(f"{name}: expected one whole number, {lowest} or more, for each {kind}")
    return _read_only(values.astype(np.int32))


def _numbers(name: str, given: Any) -> np.ndarray:
    try:
        values = np.asarray(given)
    except ValueError as error:
        raise ViewerError(f"{name}: the rows differ in length") from error
    if values.dtype.kind not in "iuf":
        raise ViewerError(f"{name}: expected numbers")
    return values


def _table(name: str, given: Any, widths: tuple[int, ...]) -> np.ndarray:
    values = _numbers(name, given)
    if values.ndim != 2 or values.shape[1] not in widths:
        shapes = " or ".join(f"(n, {width})" for width in widths)
        raise ViewerError(f"{name}: expected shape {shapes}, got {values.shape}")
    return values


def _require_finite(name: str, values: np.ndarray) -> None:
    if not -MAX_COORDINATE < float(values.min(initial=0)) <= float(values.max(initial=0)) < MAX_COORDINATE:
        row = int((np.abs(values) < MAX_COORDINATE).all(axis=1).argmin())
        cause = f"beyond {MAX_COORDINATE:g}" if np.isfinite(values[row]).all() else "not finite"
        raise ViewerError(f"{name}: row {row} is {cause}: {values[row].tolist()}")


def _indices(name: str, values: np.ndarray, count: int) -> np.ndarray:
    if len(values) and values.dtype.kind == "f":
        raise ViewerError(f"{name}: indices must be whole numbers")
    if len(values) and not 0 <= values.min() <= values.max() < count:
        wrong = values.min() if values.min() < 0 else values.max()
        raise ViewerError(f"{name}: index {wrong} is out of range 0 to {count - 1}")
    return _read_only(values.astype(np.int32))


def _read_only(array: np.ndarray) -> np.ndarray:
    array.flags.writeable = False
    return array
