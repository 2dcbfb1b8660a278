"""glBegin, glEnd, and what a vertex is given."""

import struct
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from viewer.errors import ViewerError
from viewer.legacy.arguments import FLOATS, VEC4, Suffix, numbers, one_of, pointed_to
from viewer.legacy.calls.table import CALLS, Action, calls, without_arguments
from viewer.legacy.machine import Machine
from viewer.legacy.primitives import MODES


def _vertex(suffix: Suffix, given: Sequence[Any], is_normalized: bool = False) -> bytes:
    """Floats may be NaN or infinite, as in OpenGL."""
    size, type, is_vector = suffix
    if is_vector and len(given) != 1:
        raise ViewerError(f"expected one array of {size} numbers, got {len(given)} arguments")
    values = pointed_to(given[0], size) if is_vector else given
    if type not in FLOATS or len(values) != size:
        values = numbers(values, size, type, is_normalized)
    try:
        return VEC4.pack(*values, *(0, 0, 0, 1)[size:])
    except (struct.error, OverflowError):
        raise ViewerError(f"expected numbers that float32 holds, got {tuple(values)!r:.80}") from None


def _current(attribute: str, is_normalized: bool) -> Callable[..., Action]:
    return lambda suffix, *given: (Machine.set_current, (attribute,), _vertex(suffix, given, is_normalized))


calls("glBegin")(lambda suffix, mode: (Machine.begin, one_of(mode, tuple(MODES))))
calls("glEnd")(without_arguments(Machine.end))
calls("glVertex{234}{s i f d}[v]")(lambda suffix, *given: (Machine.vertex, _vertex(suffix, given)))
calls("glTexCoord{1234}{s i f d}[v]")(_current("uv", is_normalized=False))
calls("glNormal{3}{b s i f d}[v]")(_current("normal", is_normalized=True))
calls("glColor{34}{b s i f d ub us ui}[v]")(_current("color", is_normalized=True))


def _of_any_size(stem: str, suffix: Suffix, *given: Any) -> Action:
    """PyOpenGL's forms with no suffix take floats, one by one or as an array."""
    values = pointed_to(given[0], 4) if len(given) == 1 else given
    if (call := CALLS.get(f"{stem}{len(values)}d")) is None:
        raise ViewerError(f"no form of it takes {len(values)} numbers")
    return call.parse(call.suffix, *values)


for _stem in ("glVertex", "glTexCoord", "glNormal", "glColor"):
    calls(_stem)(partial(_of_any_size, _stem))


@calls("glRect{s i f d}[v]")
def _rectangle(suffix: Suffix, *given: Any) -> Action:
    """OpenGL 2.1, section 2.10."""
    values = [number for corner in given for number in pointed_to(corner, 2)] if suffix.is_vector else given
    x1, y1, x2, y2 = numbers(values, 4, suffix.type)
    corners = [_vertex(Suffix(2, "d", False), each) for each in ((x1, y1), (x2, y1), (x2, y2), (x1, y2))]

    def draw(machine: Machine) -> None:
        machine.begin("POLYGON")
        for corner in corners:
            machine.vertex(corner)
        machine.end()

    return (draw,)
