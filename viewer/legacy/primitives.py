"""Vertices between glBegin and glEnd, or a mesh's, as arrays of triangles, lines or points."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from viewer.caching import cached_while_alive
from viewer.legacy.variables import ATTRIBUTES
from viewer.mesh.grouping import distinct, row_keys
from viewer.mesh.mesh import Mesh
from viewer.mesh.vertices import NormalRecipe, Vertices, loose_vertices, vertices_of

INHERITED = b"\xff" * 16  # a NaN, for a value that a display list takes from the moment of its call

# Each mode's vertices in a primitive, the step to the next, and the primitive's triangles, lines or points.
# Each of those ends with the vertex that colours it in GL_FLAT. Quads and polygons are cut as Mesa cuts them.
MODES = {
    "POINTS": (1, 1, [[0]]),
    "LINES": (2, 2, [[0, 1]]),
    "LINE_STRIP": (2, 1, [[0, 1]]),
    "LINE_LOOP": (2, 1, [[0, 1]]),
    "TRIANGLES": (3, 3, [[0, 1, 2]]),
    "TRIANGLE_STRIP": (3, 1, [[0, 1, 2]]),
    "TRIANGLE_FAN": (3, 1, [[0, 1, 2]]),
    "POLYGON": (3, 1, [[1, 2, 0]]),
    "QUADS": (4, 4, [[0, 1, 3], [1, 2, 3]]),
    "QUAD_STRIP": (4, 2, [[0, 1, 3], [2, 0, 3]]),
}


def corners_of(mode: str) -> int:
    """3 for a mode that gives triangles, 2 for lines and 1 for points."""
    return min(MODES[mode][0], 3)


@lru_cache(maxsize=256)
def indices_of(mode: str, count: int) -> np.ndarray:
    """For so many vertices. Those that complete no primitive are left over."""
    size, step, pattern = MODES[mode]
    starts = np.arange(0, count - size + 1, step, dtype=np.int32)
    indices = (starts[:, None, None] + np.array(pattern, np.int32)).reshape(-1, corners_of(mode))
    if mode == "TRIANGLE_STRIP":
        indices[1::2, :2] = indices[1::2, 1::-1]
    elif mode in ("TRIANGLE_FAN", "POLYGON"):
        indices[:, pattern[0].index(0)] = 0
    elif mode == "LINE_LOOP" and count > 1:
        return np.vstack([indices, np.array([count - 1, 0], np.int32)])
    return indices


@dataclass(frozen=True, eq=False)
class Primitives:
    """What one draw takes. An attribute that they lack has its current value."""

    attributes: tuple[str, ...]
    vertices: np.ndarray  # (n, attributes, 4) float32
    indices: np.ndarray  # (m, 3), (m, 2) or (m, 1) int32

    @classmethod
    def of_bytes(cls, data: bytes | bytearray, indices: np.ndarray) -> "Primitives":
        """From vertices that have all the attributes."""
        vertices = np.frombuffer(data, np.float32).reshape(-1, len(ATTRIBUTES), 4)
        return cls(tuple(ATTRIBUTES), vertices, indices)

    def compacted(self, kept: Collection[str]) -> "Primitives":
        """With only these attributes, and with equal vertices as one, which is then lit once."""
        columns = [at for at, name in enumerate(self.attributes) if name in kept]
        vertices = self.vertices.take(columns, axis=1)
        first, numbers = distinct(row_keys(*vertices.reshape(len(vertices), -1).view(np.uint64).T))
        attributes = tuple(self.attributes[at] for at in columns)
        return Primitives(attributes, vertices[first], numbers[self.indices])

    @cached_property
    def inherited(self) -> tuple[str, ...]:
        """The attributes of which some vertices take the current value."""
        return tuple(np.compress(self._inherits.any(axis=(0, 2)), self.attributes).tolist())

    def resolved(self, current: dict[str, bytes]) -> np.ndarray:
        """The vertices, with those values filled in."""
        if not self.inherited:
            return self.vertices
        values = np.frombuffer(b"".join(current.get(name, INHERITED) for name in self.attributes), np.float32)
        return np.where(self._inherits, values.reshape(-1, 4), self.vertices)

    @property
    def _inherits(self) -> np.ndarray:
        return self.vertices[..., :1].view(np.int32) == np.frombuffer(INHERITED, np.int32)[0]


@cached_while_alive
def faceted(triangles: Primitives) -> Primitives:
    """With the normal and the colours of each one's last vertex at all three."""
    vertices = triangles.vertices[triangles.indices]
    flat = [at for at, name in enumerate(triangles.attributes) if name not in ("position", "uv")]
    vertices[:, :, flat] = vertices[:, -1:, flat]
    return _unshared(triangles.attributes, vertices)


@cached_while_alive
def widened(lines: Primitives, width: int) -> Primitives:
    """Each one `width` times, for the vertex shader to move apart. A core profile need have no wide lines."""
    ends = np.repeat(lines.vertices[lines.indices][:, None], width, axis=1)
    other_ends = ends[:, :, ::-1, [lines.attributes.index("position")]]
    shifts = np.broadcast_to((np.arange(width) - (width - 1) / 2).reshape(-1, 1, 1, 1), other_ends.shape)
    vertices = np.concatenate([ends, other_ends, shifts], axis=3, dtype=np.float32)
    return _unshared((*lines.attributes, "other_end", "shift"), vertices.reshape(-1, *vertices.shape[2:]))


def _unshared(attributes: tuple[str, ...], vertices: np.ndarray) -> Primitives:
    """From (primitives, corners, attributes, 4)."""
    indices = np.arange(vertices[..., 0, 0].size, dtype=np.int32).reshape(vertices.shape[:2])
    return Primitives(attributes, vertices.reshape(-1, len(attributes), 4), indices)


@cached_while_alive
def faces_of(mesh: Mesh, is_flat: bool) -> Primitives:
    return _of_vertices(vertices_of(mesh, NormalRecipe(), is_flat))


@cached_while_alive
def lines_or_points_of(mesh: Mesh, primitive: str) -> Primitives:
    return _of_vertices(loose_vertices(mesh, primitive))


def _of_vertices(given: Vertices) -> Primitives:
    uvs = None if given.uvs is None else given.uvs[:, :2]
    arrays = {"position": given.positions, "normal": given.normals, "color": given.colors, "uv": uvs}
    arrays["last_corner"] = given.last_corners
    present = {name: each for name, each in arrays.items() if each is not None}
    vertices = np.tile(np.array([0, 0, 0, 1], np.float32), (len(given.positions), len(present), 1))
    for at, values in enumerate(present.values()):
        vertices[:, at, : values.shape[1]] = values
    return Primitives(tuple(present), vertices, np.ascontiguousarray(given.indices, np.int32))
