"""Primitive assembly: immediate-mode vertices, or a mesh's, as indexed triangles, lines or points."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from viewer.caching import cached_while_alive
from viewer.legacy.variables import ATTRIBUTES
from viewer.mesh.grouping import hash_rows, unique_keys
from viewer.mesh.mesh import Mesh
from viewer.mesh.vertices import NormalRecipe, Vertices, line_or_point_vertices, triangle_vertices

# A vec4 of NaNs. It marks an attribute that a display list leaves unset, and so inherits when it is called.
INHERITED = b"\xff" * 16

# For each mode of glBegin: the vertices in one primitive, the step to the next primitive, and the indices of
# its triangles, lines or points. Each of those ends with the provoking vertex, which colours it in GL_FLAT.
# Quads and polygons are triangulated as Mesa does it.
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


def corner_count(mode: str) -> int:
    """Return 3 for a glBegin mode that gives triangles, 2 for lines and 1 for points."""
    return min(MODES[mode][0], 3)


@lru_cache(maxsize=256)
def primitive_indices(mode: str, count: int) -> np.ndarray:
    """Return the indices, of shape (m, 3), (m, 2) or (m, 1), that draw `count` vertices in a glBegin mode.

    Trailing vertices that complete no primitive are ignored. The result is cached, so do not modify it.
    """
    size, step, pattern = MODES[mode]
    starts = np.arange(0, count - size + 1, step, dtype=np.int32)
    indices = (starts[:, None, None] + np.array(pattern, np.int32)).reshape(-1, corner_count(mode))
    if mode == "TRIANGLE_STRIP":
        indices[1::2, :2] = indices[1::2, 1::-1]  # give every second triangle the first one's winding order
    elif mode in ("TRIANGLE_FAN", "POLYGON"):
        indices[:, pattern[0].index(0)] = 0  # every triangle shares the first vertex
    elif mode == "LINE_LOOP" and count > 1:
        return np.vstack([indices, np.array([count - 1, 0], np.int32)])
    return indices


@dataclass(frozen=True, eq=False)
class Primitives:
    """The vertices and indices of one draw call. An attribute that they lack takes its current value."""

    attributes: tuple[str, ...]
    vertices: np.ndarray  # (n, attributes, 4) float32
    indices: np.ndarray  # (m, 3), (m, 2) or (m, 1) int32

    @classmethod
    def from_bytes(cls, data: bytes | bytearray, indices: np.ndarray) -> "Primitives":
        """Build primitives from interleaved vertices that have a packed vec4 for each of `ATTRIBUTES`."""
        vertices = np.frombuffer(data, np.float32).reshape(-1, len(ATTRIBUTES), 4)
        return cls(tuple(ATTRIBUTES), vertices, indices)

    def compact(self, keep: Collection[str]) -> "Primitives":
        """Return a copy with only the attributes in `keep`, and with equal vertices welded into one."""
        columns = [index for index, name in enumerate(self.attributes) if name in keep]
        vertices = self.vertices.take(columns, axis=1)
        first, remap = unique_keys(hash_rows(*vertices.reshape(len(vertices), -1).view(np.uint64).T))
        attributes = tuple(self.attributes[index] for index in columns)
        return Primitives(attributes, vertices[first], remap[self.indices])

    @cached_property
    def inherited(self) -> tuple[str, ...]:
        """The attributes that are `INHERITED` at some vertex, and so depend on their current values."""
        return tuple(np.compress(self._inherited_mask.any(axis=(0, 2)), self.attributes).tolist())

    def resolve_inherited(self, current: dict[str, bytes]) -> np.ndarray:
        """Return the vertices, with every `INHERITED` value replaced by the attribute's current value."""
        if not self.inherited:
            return self.vertices
        values = np.frombuffer(b"".join(current.get(name, INHERITED) for name in self.attributes), np.float32)
        return np.where(self._inherited_mask, values.reshape(-1, 4), self.vertices)

    @property
    def _inherited_mask(self) -> np.ndarray:
        """The mask of `INHERITED` values, of shape (n, attributes, 1)."""
        # NaN equals nothing, so compare the bits.
        return self.vertices[..., :1].view(np.int32) == np.frombuffer(INHERITED, np.int32)[0]


@cached_while_alive
def flat_shaded_triangles(triangles: Primitives) -> Primitives:
    """Return triangles as GL_FLAT draws them, with the last vertex's normal, colour and material."""
    vertices = triangles.vertices[triangles.indices]
    flat_columns = [
        index for index, name in enumerate(triangles.attributes) if name not in ("position", "uv")
    ]
    vertices[:, :, flat_columns] = vertices[:, -1:, flat_columns]
    return _unindexed_primitives(triangles.attributes, vertices)


@cached_while_alive
def widen_lines(lines: Primitives, width: int) -> Primitives:
    """Return `width` thin copies of each line, since a core profile need not support wide lines.

    The vertex shader moves the copies apart, by the added attributes "other_end" and "shift".
    """
    # These arrays have the shape (lines, copies, 2 ends, attributes, 4).
    ends = np.repeat(lines.vertices[lines.indices][:, None], width, axis=1)
    other_ends = ends[:, :, ::-1, [lines.attributes.index("position")]]
    shifts = np.broadcast_to((np.arange(width) - (width - 1) / 2).reshape(-1, 1, 1, 1), other_ends.shape)
    vertices = np.concatenate([ends, other_ends, shifts], axis=3, dtype=np.float32)
    attributes = (*lines.attributes, "other_end", "shift")
    return _unindexed_primitives(attributes, vertices.reshape(-1, *vertices.shape[2:]))


def _unindexed_primitives(attributes: tuple[str, ...], vertices: np.ndarray) -> Primitives:
    """Build primitives that share no vertex, from an array of shape (primitives, corners, attributes, 4)."""
    indices = np.arange(vertices[..., 0, 0].size, dtype=np.int32).reshape(vertices.shape[:2])
    return Primitives(attributes, vertices.reshape(-1, len(attributes), 4), indices)


@cached_while_alive
def mesh_triangles(mesh: Mesh, is_flat: bool) -> Primitives:
    """Return a mesh's faces as triangles, with its own normals or else averaged ones.

    With `is_flat`, each polygon takes the normal and the colour of its last vertex.
    """
    return _primitives_from_vertices(triangle_vertices(mesh, NormalRecipe(), is_flat))


@cached_while_alive
def mesh_lines_or_points(mesh: Mesh, primitive: str) -> Primitives:
    """Return a mesh's own "lines" or "points", as `primitive` selects."""
    return _primitives_from_vertices(line_or_point_vertices(mesh, primitive))


def _primitives_from_vertices(source: Vertices) -> Primitives:
    """Interleave a mesh's vertex arrays, padding every attribute to a vec4 from (0, 0, 0, 1)."""
    uvs = None if source.uvs is None else source.uvs[:, :2]
    arrays = {"position": source.positions, "normal": source.normals, "color": source.colors, "uv": uvs}
    arrays["last_corner"] = source.last_corners
    present = {name: array for name, array in arrays.items() if array is not None}
    vertices = np.tile(np.array([0, 0, 0, 1], np.float32), (len(source.positions), len(present), 1))
    for index, values in enumerate(present.values()):
        vertices[:, index, : values.shape[1]] = values
    return Primitives(tuple(present), vertices, np.ascontiguousarray(source.indices, np.int32))
