"""The immutable `Mesh`, and the validation of the arrays that it is built from.

A "corner" is a face-vertex: one polygon's use of one vertex. A "part" is a submesh with its own material.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from viewer.errors import ViewerError
from viewer.mesh.animation.clip import Rig
from viewer.mesh.grouping import hash_rows
from viewer.mesh.polygons import Polygons, area_vectors, triangulate
from viewer.mesh.topology import find_twins, is_solid
from viewer.mesh.vectors import (
    BoundingVolume,
    bounding_volume,
    bounds_without_outliers,
    columns,
    length,
    scale_to_unit_size,
)

MAX_TRIANGLES = 100_000_000
MAX_COORDINATE = 1e30  # must fit in float32
_RECENTER_DISTANCE = 8  # a mesh more than this many bounding radii from the origin is drawn recentred
ATTRIBUTE_NAMES = ("normals", "uvs", "colors", "second_uvs", "tangents")
LABEL_NAMES = ("smoothing", "parts", "lines", "points", "line_parts", "point_parts")  # integer arrays
_PROVENANCE = ("source", "unit", "split_from", "rig")  # the attributes of a mesh that may be assigned

Faces = ArrayLike | Sequence[Sequence[int]] | Polygons | None


@dataclass(frozen=True, eq=False)
class Attribute:
    """A vertex attribute: normals, tangents, UVs or colours.

    Without `indices`, `values` has one row per vertex. With them, each polygon corner has its own index into
    `values`, as in an OBJ file.
    """

    values: np.ndarray
    indices: np.ndarray | None = None

    def rows(self, polygons: Polygons) -> np.ndarray:
        """Return each polygon corner's index into `values`."""
        return polygons.corners if self.indices is None else self.indices


class SplitFrom(NamedTuple):
    """The whole mesh that a mesh is a piece of, and into how many pieces that was split."""

    mesh: "Mesh"
    piece_count: int


@dataclass(frozen=True, eq=False)
class Pose:
    """What a mesh that is one pose of an animation knows of that. Its identity stands for the pose."""

    rest: "Mesh"  # has the same polygons, and supplies all that follows from the topology
    motion_volume: BoundingVolume  # encloses the whole animation


class Mesh:
    """An immutable mesh of polygons, lines and points. Objects that share one upload it to the GPU once.

    The arrays are copied. Below, n is the number of vertices, m of polygons, l of lines and p of points.

    Args:
        positions: Vertex positions, of shape (n, 3).
        faces: Vertex indices of shape (m, k), or a list of polygons of mixed sizes. Front faces wind
            anticlockwise. Omit it for a point cloud, or for lines alone.
        normals: Vertex normals, of shape (n, 3). They are not normalised. A zero row is replaced by an
            averaged normal, as all are if this is omitted.
        uvs: Texture coordinates, of shape (n, 2), with v = 0 at the bottom of the image.
        colors: sRGB vertex colours, of shape (n, 3) or (n, 4): floats from 0 to 1, or uint8.
        smoothing: Each polygon's smoothing group, of shape (m,). 0 is faceted, and -1 leaves it to the crease
            angle.
        parts: Each polygon's part (submesh), of shape (m,): an index into the object's `materials`.
        lines: Vertex indices of line segments, of shape (l, 2), drawn in addition to any faces.
        points: Vertex indices of points, of shape (p,), drawn in addition to any faces. With no faces, lines
            or points, every vertex is drawn as a point.
        line_parts: Each line's index into the object's `materials`, of shape (l,).
        point_parts: Each point's index into the object's `materials`, of shape (p,).
        second_uvs: Texture coordinates for textures whose `uv_set` is 1, of shape (n, 2).
        tangents: Vertex tangents as in glTF, of shape (n, 4), with the handedness in w. A zero row is derived
            from the UVs, as all are if this is omitted.

    Attributes:
        positions: Read-only vertex positions, of shape (n, 3): float32 if given so, and otherwise float64.
        lines: Read-only vertex indices of the line segments, of shape (l, 2).
        points: Read-only vertex indices of the points, of shape (p,).

    Raises:
        ViewerError: If an array has the wrong shape or type, a value is not finite or is beyond 1e30, an
            index is out of range, a face has fewer than 3 corners, or there are no vertices or over 100
            million triangles. Assigning to an attribute raises it too.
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
        self.positions = _check_positions(positions)
        self.polygons = _check_faces(faces, len(self.positions))
        self.lines = _check_lines(lines, len(self.positions))
        self.points = _check_points(points, len(self.positions), self.is_point_cloud)
        self.normals = self._check_attribute("normals", normals, (3,))
        self.uvs = self._check_attribute("uvs", uvs, (2,))
        self.colors = self._check_attribute("colors", colors, (3, 4))
        self.second_uvs = self._check_attribute("second_uvs", second_uvs, (2,))
        self.tangents = self._check_attribute("tangents", tangents, (4,))
        self.smoothing = _check_labels("smoothing", smoothing, "polygon", len(self.polygons), lowest=-1)
        self.parts = _check_labels("parts", parts, "polygon", len(self.polygons))
        self.line_parts = _check_labels("line_parts", line_parts, "line", len(self.lines))
        self.point_parts = _check_labels("point_parts", point_parts, "point", len(self.points))
        self.source: str | None = None  # the absolute path of its file, or the name of its built-in shape
        self.unit: float | None = None  # the unit of length that its file declares, in metres
        self.split_from: SplitFrom | None = None
        self.rig: Rig | None = None  # if its file has animations
        self.pose: Pose | None = None  # if it is a `PosedMesh`

    def __setattr__(self, name: str, value: Any) -> None:
        if name in vars(self) and name not in _PROVENANCE:
            raise ViewerError(f"a mesh is immutable: build a new Mesh to replace its {name}")
        super().__setattr__(name, value)

    def __deepcopy__(self, memo: dict[int, Any]) -> "Mesh":
        return self

    def __repr__(self) -> str:
        return f"<Mesh of {len(self.positions):,} vertices and {self.polygons.triangle_count:,} triangles>"

    @cached_property
    def triangles(self) -> np.ndarray:
        """The triangulated faces, as vertex indices of shape (t, 3). A polygon of k corners gives k - 2."""
        return _read_only(self.by_triangle(self.polygons.corners))

    @cached_property
    def area(self) -> float:
        """The total surface area of the faces, in the mesh's own units."""
        points = columns(self.positions, np.float64)
        return float(length(area_vectors(points, Polygons.from_array(self.triangles))).sum() / 2)

    @property
    def bounds(self) -> np.ndarray:
        """The axis-aligned bounding box of the vertices in use: its minimum and maximum, of shape (2, 3)."""
        return self._bounding_volume.bounds

    @property
    def radius(self) -> float:
        """The radius of the bounding sphere around the centre of `bounds`."""
        return self._bounding_volume.radius

    @property
    def is_point_cloud(self) -> bool:
        """Whether the mesh is a point cloud: it has no polygons and no lines."""
        return not (len(self.polygons) or len(self.lines))

    @cached_property
    def bounds_without_outliers(self) -> BoundingVolume:
        """The bounding volume that a camera frames: the whole mesh, except for a point cloud's outliers."""
        if self.is_point_cloud:
            return bounds_without_outliers(self._used_positions().T, self._bounding_volume)
        return self._bounding_volume

    @cached_property
    def origin(self) -> np.ndarray:
        """The offset that is subtracted from the positions before upload, to preserve float32 precision.

        It is the mesh's centre if that is far from (0, 0, 0), and otherwise zero.
        """
        center = self.bounds_without_outliers.bounds.mean(axis=0)
        is_far = np.abs(center).max() > _RECENTER_DISTANCE * self.bounds_without_outliers.radius
        return center if is_far else np.zeros(3)

    @cached_property
    def drawn_positions(self) -> np.ndarray:
        """The positions as they are uploaded: float32, and relative to `origin`."""
        positions = self.positions - self.origin if self.origin.any() else self.positions
        return _read_only(positions.astype(np.float32, copy=False))

    @cached_property
    def part_count(self) -> int:
        """The number of materials that the polygons need: their highest part (submesh) index, plus 1."""
        return 1 if self.parts is None else int(self.parts.max(initial=0)) + 1

    @cached_property
    def is_solid(self) -> bool:
        """Whether the mesh is watertight with outward-facing triangles, so that back faces are hidden."""
        return len(self.triangles) >= 4 and is_solid(self.drawn_positions, self.position_keys, self.triangles)

    @cached_property
    def position_keys(self) -> np.ndarray:
        """A 64-bit hash of each vertex's position. Vertices with equal `drawn_positions` share one."""
        # Adding 0 turns -0 into 0, so that both have the same bits.
        return hash_rows(*(columns(self.drawn_positions) + np.float32(0)).view(np.uint32))

    @cached_property
    def twins(self) -> np.ndarray | None:
        """A mask of the polygons that are also stored with the opposite winding order; None if none is."""
        return find_twins(self.position_keys, self.polygons) if len(self.polygons) else None

    def by_triangle(self, per_corner: np.ndarray) -> np.ndarray:
        """Rearrange one value per polygon corner into shape (t, 3), to match `triangles`."""
        if self.polygons.common_size == 3:
            return per_corner.reshape(-1, 3)
        return per_corner.take(self._triangle_corners)

    @cached_property
    def _triangle_corners(self) -> np.ndarray:
        """The triangulation, as (t, 3) indices into `polygons.corners`."""
        return triangulate(scale_to_unit_size(columns(self.positions, np.float64)), self.polygons)

    @cached_property
    def _bounding_volume(self) -> BoundingVolume:
        return bounding_volume(columns(self._used_positions(), np.float64))

    def _used_positions(self) -> np.ndarray:
        """Return the positions of the vertices that a face, line or point refers to."""
        used = np.zeros(len(self.positions), bool)
        used[self.polygons.corners] = used[self.lines] = used[self.points] = True
        return self.positions if used.all() else self.positions.compress(used, axis=0)

    def _check_attribute(
        self, name: str, data: ArrayLike | Attribute | None, widths: tuple[int, ...]
    ) -> Attribute | None:
        """Validate a vertex attribute with one of `widths` columns, and return a read-only float32 copy.

        uint8 colours are scaled to 0..1. None gives None.
        """
        if data is None:
            return None
        values, indices = (data.values, data.indices) if isinstance(data, Attribute) else (data, None)
        values = _check_columns(name, values, widths)
        with np.errstate(over="ignore", invalid="ignore"):
            scale = 255 if name == "colors" and values.dtype == np.uint8 else 1
            values = np.divide(values, scale, dtype=np.float32, order="C")
        _require_finite(name, values)
        if indices is None and len(values) != len(self.positions):
            raise ViewerError(f"{name}: {len(values)} rows for {len(self.positions)} vertices")
        if indices is not None:
            if len(indices) != len(self.polygons.corners):
                raise ViewerError(f"{name}: {len(indices)} indices for {len(self.polygons.corners)} corners")
            indices = _check_indices(name, indices, len(values))
        return Attribute(_read_only(values), indices)


def rest_mesh(mesh: Mesh) -> Mesh:
    """Return the mesh that holds a mesh's topology: the rest mesh of a posed one, and otherwise itself."""
    return mesh.pose.rest if mesh.pose else mesh


def _check_positions(data: ArrayLike) -> np.ndarray:
    """Validate vertex positions, and return a read-only copy: float32 if given so, and otherwise float64."""
    values = _check_columns("positions", data, (3,))
    if not len(values):
        raise ViewerError("positions: there are no vertices")
    _require_finite("positions", values)
    return _read_only(np.array(values, np.float32 if values.dtype == np.float32 else np.float64, order="C"))


def _check_faces(faces: Faces, vertex_count: int) -> Polygons:
    """Validate faces in any accepted form, and return them as read-only `Polygons`."""
    if faces is None:
        faces = []
    if isinstance(faces, list | tuple) and all(hasattr(face, "__len__") for face in faces):
        lists: Any = faces
        corners = _numeric_array("faces", [corner for face in lists for corner in face])
        faces = Polygons(corners, np.array([len(face) for face in lists]))
    if not isinstance(faces, Polygons):
        array = _numeric_array("faces", faces)
        if array.ndim != 2:
            raise ViewerError(f"faces: expected shape (m, k), got {array.shape}")
        faces = Polygons.from_array(array)
    if len(faces) and faces.sizes.min() < 3:
        raise ViewerError(f"faces: face {int(faces.sizes.argmin())} has fewer than 3 corners")
    if faces.triangle_count > MAX_TRIANGLES:
        raise ViewerError(f"{faces.triangle_count:,} triangles, over the limit of {MAX_TRIANGLES:,}")
    return Polygons(
        _check_indices("faces", faces.corners, vertex_count), _read_only(faces.sizes.astype(np.int32))
    )


def _check_lines(data: ArrayLike | None, vertex_count: int) -> np.ndarray:
    """Validate line segments, and return their (l, 2) vertex indices. None gives an empty array."""
    is_empty = data is None or not _numeric_array("lines", data).size
    values = np.zeros((0, 2)) if is_empty else _check_columns("lines", data, (2,))
    return _check_indices("lines", values, vertex_count)


def _check_points(data: ArrayLike | None, vertex_count: int, is_cloud: bool) -> np.ndarray:
    """Validate the points' vertex indices. A point cloud that lists none gets every vertex."""
    values = _numeric_array("points", [] if data is None else data)
    if values.ndim != 1:
        raise ViewerError(f"points: expected shape (n,), got {values.shape}")
    if is_cloud and not len(values):
        return _read_only(np.arange(vertex_count, dtype=np.int32))
    return _check_indices("points", values, vertex_count)


def _check_labels(
    name: str, data: ArrayLike | None, primitive: str, count: int, lowest: int = 0
) -> np.ndarray | None:
    """Validate one integer label, such as a part or a smoothing group, for each of `count` primitives.

    Return a read-only int32 copy, in which floats are truncated, or None if `data` is None.
    """
    if data is None:
        return None
    values = _numeric_array(name, data)
    if values.shape != (count,) or (count and values.min() < lowest):
        raise ViewerError(f"{name}: expected one whole number, {lowest} or more, for each {primitive}")
    return _read_only(values.astype(np.int32))


def _numeric_array(name: str, data: Any) -> np.ndarray:
    """Convert `data` to an integer or float array, or raise an error that names the argument `name`."""
    try:
        values = np.asarray(data)
    except ValueError as error:
        raise ViewerError(f"{name}: the rows differ in length") from error
    if values.dtype.kind not in "iuf":
        raise ViewerError(f"{name}: expected numbers")
    return values


def _check_columns(name: str, data: Any, widths: tuple[int, ...]) -> np.ndarray:
    """Convert `data` to a 2D numeric array, and check that its number of columns is one of `widths`."""
    values = _numeric_array(name, data)
    if values.ndim != 2 or values.shape[1] not in widths:
        shapes = " or ".join(f"(n, {width})" for width in widths)
        raise ViewerError(f"{name}: expected shape {shapes}, got {values.shape}")
    return values


def coordinate_fault(value: float) -> str:
    """Return why a value is no coordinate, to follow "is" in a message: it is too large, or not finite."""
    return f"beyond the limit of ±{MAX_COORDINATE:g}" if np.isfinite(value) else "not a finite number"


def _require_finite(name: str, values: np.ndarray) -> None:
    """Raise an error for the first row that holds NaN, infinity or a value beyond `MAX_COORDINATE`."""
    if not -MAX_COORDINATE < float(values.min(initial=0)) <= float(values.max(initial=0)) < MAX_COORDINATE:
        row = int((np.abs(values) < MAX_COORDINATE).all(axis=1).argmin())
        cause = f"beyond {MAX_COORDINATE:g}" if np.isfinite(values[row]).all() else "not finite"
        raise ViewerError(f"{name}: row {row} is {cause}: {values[row].tolist()}")


def _check_indices(name: str, values: np.ndarray, count: int) -> np.ndarray:
    """Check that the indices are integers from 0 to `count` - 1, and return a read-only int32 copy."""
    if len(values) and values.dtype.kind == "f":
        raise ViewerError(f"{name}: indices must be whole numbers of an integer type, not floats")
    if len(values) and not 0 <= values.min() <= values.max() < count:
        bad_index = values.min() if values.min() < 0 else values.max()
        raise ViewerError(f"{name}: index {bad_index} is out of range 0 to {count - 1}")
    return _read_only(values.astype(np.int32))


def _read_only(array: np.ndarray) -> np.ndarray:
    """Make the array read-only in place, and return it."""
    array.flags.writeable = False
    return array
