"""Which vertices make up which polygons."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

_RUN = 1 << 15


@dataclass(frozen=True, eq=False)
class Polygons:
    """Polygons of any sizes, laid end to end. A corner is one polygon's use of one vertex."""

    corners: np.ndarray  # (corners,) the vertex at each corner, anticlockwise seen from the front
    sizes: np.ndarray  # (polygons,) how many corners each has, 3 or more

    @classmethod
    def regular(cls, faces: np.ndarray) -> "Polygons":
        """From an (m, k) array of vertex indices."""
        return cls(faces.reshape(-1), np.full(len(faces), faces.shape[1], np.int32))

    def __len__(self) -> int:
        return len(self.sizes)

    @cached_property
    def common_size(self) -> int | None:
        """The size of every polygon, or None if they differ."""
        if not len(self):
            return 3
        return int(self.sizes[0]) if self.sizes.min() == self.sizes.max() else None

    @property
    def triangle_count(self) -> int:
        return len(self.corners) - 2 * len(self)

    @property
    def starts(self) -> np.ndarray:
        """Each polygon's first corner."""
        return np.cumsum(self.sizes, dtype=np.int32) - self.sizes

    def per_corner(self, values: np.ndarray) -> np.ndarray:
        """Repeat each polygon's value, along the last axis, for each of its corners."""
        return np.repeat(values, self.common_size or self.sizes, axis=-1)

    def per_triangle(self, values: np.ndarray) -> np.ndarray:
        """Repeat each polygon's value, along the last axis, for each of its triangles."""
        return values if self.common_size == 3 else np.repeat(values, self.sizes - 2, axis=-1)

    def sums(self, values: np.ndarray) -> np.ndarray:
        """Add up the corners' values, along the last axis, polygon by polygon."""
        if self.common_size == 3:
            return values[..., 0::3] + values[..., 1::3] + values[..., 2::3]
        return np.add.reduceat(values, self.starts, axis=-1)

    def following(self, values: np.ndarray) -> np.ndarray:
        """For each corner, along the last axis, the value at the next corner of its polygon."""
        first, last = self._ends()
        shifted = np.roll(values, -1, axis=-1)
        shifted[..., last] = values[..., first]
        return shifted

    def preceding(self, values: np.ndarray) -> np.ndarray:
        """For each corner, along the last axis, the value at the previous corner of its polygon."""
        first, last = self._ends()
        shifted = np.roll(values, 1, axis=-1)
        shifted[..., first] = values[..., last]
        return shifted

    def subset(self, chosen: np.ndarray) -> "Polygons":
        """The polygons where the mask `chosen` is true."""
        return Polygons(self.corners[self.per_corner(chosen)], self.sizes[chosen])

    def runs(self) -> Iterator[tuple[slice, slice, "Polygons"]]:
        """A few at a time, so that temporaries stay in the cache: which polygons, which corners, and they."""
        corner = 0
        for start in range(0, len(self), _RUN):
            sizes = self.sizes[start : start + _RUN]
            corners = slice(corner, corner := corner + int(sizes.sum()))
            yield slice(start, start + _RUN), corners, Polygons(self.corners[corners], sizes)

    def _ends(self) -> tuple[np.ndarray | slice, np.ndarray | slice]:
        if size := self.common_size:
            return slice(0, None, size), slice(size - 1, None, size)
        starts = self.starts
        return starts, starts + self.sizes - 1
