"""Primitives on the GPU, and which buffer feeds each of a program's inputs."""

import moderngl
import numpy as np

from viewer.caching import recent
from viewer.legacy.arguments import VEC4
from viewer.legacy.primitives import Primitives
from viewer.legacy.variables import ATTRIBUTES

_ARRAYS_KEPT = 16


class Buffers:
    """They must not refer to their primitives, which would keep both alive."""

    def __init__(self, ctx: moderngl.Context, attributes: tuple[str, ...], current: moderngl.Buffer) -> None:
        self._ctx, self._attributes, self._current = ctx, attributes, current
        self._vertices, self._indices = ctx.buffer(reserve=4), ctx.buffer(reserve=4)
        self._inherited: list[bytes] | None = None
        self._arrays: dict[tuple[moderngl.Program, tuple[str, ...]], moderngl.VertexArray] = {}

    def write(self, vertices: np.ndarray, indices: np.ndarray) -> None:
        for buffer, data in ((self._vertices, vertices), (self._indices, indices)):
            buffer.orphan(data.nbytes)
            buffer.write(data)

    def keep(self, primitives: Primitives, current: dict[str, bytes]) -> None:
        """Write them once, and again only if a value that some of their vertices inherit has changed."""
        if (inherited := [current[name] for name in primitives.inherited]) != self._inherited:
            self.write(primitives.resolved(current), primitives.indices)
            self._inherited = inherited

    def array(self, program: moderngl.Program, tracked: tuple[str, ...]) -> moderngl.VertexArray:
        return recent(self._arrays, (program, tracked), lambda: self._array(program, tracked), _ARRAYS_KEPT)

    def _array(self, program: moderngl.Program, tracked: tuple[str, ...]) -> moderngl.VertexArray:
        """Colour material is only this: the tracked terms are read from the colour."""
        own, array = self._attributes, self._ctx.vertex_array(program, [], self._indices)
        sources = {"w": "position", "last_corner": "position"} | {name: name for name in (*ATTRIBUTES, *own)}
        for name, source in (sources | dict.fromkeys(tracked, "color")).items():
            if isinstance(input := program.get(f"a_{name}", None), moderngl.Attribute):
                is_shared = source not in own  # by all the vertices, as one instance's attribute
                buffer, row = (self._current, tuple(ATTRIBUTES)) if is_shared else (self._vertices, own)
                format, start = ("1f", 12) if name == "w" else ("4f", 0)
                offset, stride = VEC4.size * row.index(source) + start, VEC4.size * len(row)
                array.bind(
                    input.location, "f", buffer, format, offset=offset, stride=stride, divisor=int(is_shared)
                )
        return array
