"""The calls that draw: immediate mode (glBegin, glEnd and the vertex attributes), and display lists."""

import struct
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from viewer.errors import ViewerError
from viewer.legacy.arguments import (
    FLOAT_SUFFIXES,
    VEC4,
    Suffix,
    enum_name,
    parse_numbers,
    parse_uint,
    vector_components,
)
from viewer.legacy.calls.registry import CALLS, Action, register, without_arguments
from viewer.legacy.constants import enum_range
from viewer.legacy.machine import Machine
from viewer.legacy.primitives import MODES

# Immediate mode.


def _pack_attribute(suffix: Suffix, args: Sequence[Any], is_normalized: bool = False) -> bytes:
    """Return a vertex attribute's arguments as a packed vec4, padded from (0, 0, 0, 1).

    With `is_normalized`, integers are scaled to 0..1 or -1..1. As in OpenGL, floats may be NaN or infinite.
    """
    size, type, is_vector = suffix
    if is_vector and len(args) != 1:
        raise ViewerError(f"expected one array of {size} numbers, got {len(args)} arguments")
    values = vector_components(args[0], size) if is_vector else args
    if type not in FLOAT_SUFFIXES or len(values) != size:
        values = parse_numbers(values, size, type, is_normalized)
    try:
        return VEC4.pack(*values, *(0, 0, 0, 1)[size:])
    except (struct.error, OverflowError):
        raise ViewerError(f"expected numbers that fit in float32, got {tuple(values)!r:.80}") from None


def _attribute_parser(attribute: str, is_normalized: bool) -> Callable[..., Action]:
    """Return the parser of the calls that set a vertex attribute's current value."""

    def parse(suffix: Suffix, *args: Any) -> Action:
        return Machine.set_current, (attribute,), _pack_attribute(suffix, args, is_normalized)

    return parse


register("glBegin", "Begin a sequence of points, lines or polygons: `glBegin(mode)`.")(
    lambda suffix, mode: (Machine.begin, enum_name(mode, tuple(MODES)))
)
register("glEnd", "Draw the vertices given since `glBegin`: `glEnd()`.")(without_arguments(Machine.end))
register(
    "glVertex{234}{s i f d}[v]", "Emit a vertex with the current attributes: `glVertex(x, y, z=0, w=1)`."
)(lambda suffix, *args: (Machine.emit_vertex, _pack_attribute(suffix, args)))
register(
    "glTexCoord{1234}{s i f d}[v]", "Set the current texture coordinates: `glTexCoord(s, t=0, r=0, q=1)`."
)(_attribute_parser("uv", is_normalized=False))
register("glNormal{3}{b s i f d}[v]", "Set the current normal: `glNormal(nx, ny, nz)`.")(
    _attribute_parser("normal", is_normalized=True)
)
register(
    "glColor{34}{b s i f d ub us ui}[v]", "Set the current colour: `glColor(red, green, blue, alpha=1)`."
)(_attribute_parser("color", is_normalized=True))


def _parse_unsuffixed(stem: str, suffix: Suffix, *args: Any) -> Action:
    """Parse one of PyOpenGL's forms without a suffix, such as glColor: floats, one by one or as an array."""
    values = vector_components(args[0], 4) if len(args) == 1 else args
    if (call := CALLS.get(f"{stem}{len(values)}d")) is None:
        raise ViewerError(f"no form of this call takes {len(values)} numbers")
    return call.parse(call.suffix, *values)


for _stem in ("glVertex", "glTexCoord", "glNormal", "glColor"):
    register(_stem, CALLS[f"{_stem}3d"].doc)(partial(_parse_unsuffixed, _stem))


@register(
    "glRect{s i f d}[v]", "Draw a rectangle at z = 0: `glRect(x1, y1, x2, y2)`, or `(v1, v2)` in a `v` form."
)
def _parse_rect(suffix: Suffix, *args: Any) -> Action:
    """Expand a rectangle into a polygon of four vertices, as in OpenGL 2.1, section 2.10."""
    if suffix.is_vector:
        args = tuple(number for corner in args for number in vector_components(corner, 2))
    x1, y1, x2, y2 = parse_numbers(args, 4, suffix.type)
    corners = [_pack_attribute(Suffix(2, "d", False), xy) for xy in ((x1, y1), (x2, y1), (x2, y2), (x1, y2))]

    def draw(machine: Machine) -> None:
        machine.begin("POLYGON")
        for corner in corners:
            machine.emit_vertex(corner)
        machine.end()

    return (draw,)


# Display lists. As in OpenGL, a list's "name" is an integer.


@register("glNewList", "Start recording a display list: `glNewList(list, mode)`.", is_compiled=False)
def _parse_new_list(suffix: Suffix, list: Any, mode: Any) -> Action:
    name = parse_uint(list, "a list's name", minimum=1)
    executes = enum_name(mode, enum_range("COMPILE")) == "COMPILE_AND_EXECUTE"
    return Machine.new_list, name, executes


@register(
    "glDeleteLists",
    "Delete `range` consecutive display lists: `glDeleteLists(list, range)`.",
    is_compiled=False,
)
def _parse_delete_lists(suffix: Suffix, list: Any, range: Any) -> Action:
    return Machine.delete_lists, parse_uint(list, "a list's name"), parse_uint(range, "the range")


def _is_list(machine: Machine, name: int) -> bool:
    return name in machine.lists


register("glEndList", "Finish recording the open display list: `glEndList()`.", is_compiled=False)(
    without_arguments(Machine.end_list)
)
register(
    "glGenLists",
    "Reserve `range` consecutive display list names, and return the first: `glGenLists(range)`.",
    is_compiled=False,
)(lambda suffix, range: (Machine.reserve_lists, parse_uint(range, "the range")))
register("glIsList", "Return whether a display list exists: `glIsList(list)`.", is_compiled=False)(
    lambda suffix, list: (_is_list, parse_uint(list, "a list's name"))
)
register("glCallList", "Execute a display list: `glCallList(list)`.")(
    lambda suffix, list: (Machine.call_list, parse_uint(list, "a list's name"))
)
