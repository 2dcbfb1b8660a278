"""Encoding Python values as a program's uniforms, and binding textures to its samplers."""

from __future__ import annotations

import copy
import struct
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from viewer.errors import ViewerError
from viewer.gpu.context import load_gl_function
from viewer.gpu.samplers import samplers_of
from viewer.gpu.textures import Table

if TYPE_CHECKING:
    import moderngl

    from viewer.gpu.device import Device

# (rows, columns) of the matrices that are not square, by OpenGL type: floats, then doubles.
_NON_SQUARE_SHAPES = dict(
    zip(
        [*range(0x8B65, 0x8B6B), *range(0x8F49, 0x8F4F)],
        [(3, 2), (4, 2), (2, 3), (4, 3), (2, 4), (3, 4)] * 2,
        strict=True,
    )
)


class Bindings(NamedTuple):
    """One program's uniform values and textures, encoded once so that they are quick to set again."""

    writes: frozenset[tuple[Any, bytes]]  # (uniform, encoded value) pairs
    textures: frozenset[tuple[Any, int]]  # (texture, texture unit) pairs

    def apply(self, current: Bindings | None = None) -> None:
        """Write the uniforms and bind the textures, skipping those that `current` has already set."""
        for uniform, data in self.writes - current.writes if current else self.writes:
            uniform.write(data)
        for texture, unit in self.textures - current.textures if current else self.textures:
            texture.use(unit)


def set_uniforms(program: moderngl.Program, values: Mapping[str, Any]) -> None:
    """Set uniforms by name, skipping those that the compiler optimised away.

    A matrix is indexed [row, column], or comes from pyglm. A struct is a dict. An array is a list; a short
    list of numbers, vectors or matrices fills the start of the array, and the rest is zeroed. A value of the
    wrong shape or type raises `ViewerError`.
    """
    for uniform, data in _encode_uniforms(program, values):
        uniform.write(data)


def encode_bindings(device: Device, program: moderngl.Program, values: Mapping[str, Any]) -> Bindings:
    """Encode uniform values for a program, and upload any new tables, without setting or binding them.

    A value is anything that `set_uniforms` takes, a `Table` or a texture.
    """
    samplers, numbers, textures = samplers_of(program), {}, []
    for name, value in values.items():
        if not (isinstance(value, Table) or hasattr(value, "glo")):  # every moderngl texture has `glo`
            numbers[name] = value
        elif sampler := samplers.get(name):
            textures.append((device.texture(value) if isinstance(value, Table) else value, sampler.units[0]))
    return Bindings(frozenset(dict(_encode_uniforms(program, numbers)).items()), frozenset(textures))


def read_uniform(program: moderngl.Program, name: str) -> bytes:
    """Return a uniform's current value, as the bytes that its `write` takes.

    An array is read at each element's own location. moderngl would assume consecutive locations, which
    OpenGL 3.3 does not promise: macOS spaces those of a `mat4` array four apart.
    """
    uniform: Any = program[name]
    if uniform.array_length == 1:
        return uniform.read()
    get_location = load_gl_function(program.ctx, "glGetUniformLocation", "iip")
    element, values = copy.copy(uniform), []
    element.array_length = 1
    for index in range(uniform.array_length):
        element.location = get_location(program.glo, f"{name}[{index}]".encode())
        values.append(element.read() if element.location >= 0 else bytes(element.element_size))
    return b"".join(values)


def _encode_uniforms(program: moderngl.Program, values: Mapping[str, Any]) -> Iterator[tuple[Any, bytes]]:
    """Yield each active uniform with its encoded value, descending into structs and arrays of structs."""
    for name, value in values.items():
        if (uniform := program.get(name, None)) is not None:
            yield uniform, _encode_value(uniform, value)
        elif isinstance(value, Mapping):
            yield from _encode_uniforms(program, {f"{name}.{key}": member for key, member in value.items()})
        elif isinstance(value, (list, tuple)) and value and isinstance(value[0], Mapping):
            elements = {f"{name}[{index}]": element for index, element in enumerate(value)}
            yield from _encode_uniforms(program, elements)


def _encode_value(uniform: Any, value: Any) -> bytes:
    """Return a value as the bytes of a uniform, matrices column-major. Raise `ViewerError` on a mismatch."""
    if uniform.array_length == 1 and not uniform.matrix:
        try:  # most uniforms are one number or one vector, and numpy is slow for those
            return struct.pack(uniform.fmt, *(value if uniform.dimension > 1 else (value,)))
        except (struct.error, TypeError, OverflowError):
            pass
    shape = _element_shape(uniform)
    try:
        array = np.asarray(value)
        if array.dtype.kind not in "fiub" or (array.size and shape not in (array.shape, array.shape[1:])):
            raise ValueError
    except (TypeError, ValueError):
        expected = f"numbers of shape {shape}" if shape else "a number"
        expected += " for each element" if uniform.array_length > 1 else ""
        raise ViewerError(f"uniform {uniform.name}: expected {expected}, not {value!r:.60}") from None
    # The compiler drops the end of an array if no code reads it.
    array = array.reshape(-1, *shape)[: uniform.array_length]
    elements = np.zeros((uniform.array_length, *shape), uniform.fmt[-1])
    with np.errstate(over="ignore", invalid="ignore"):
        elements[: len(array)] = array
    if elements.dtype.kind != "f" and (elements[: len(array)] != array).any():
        raise ViewerError(f"uniform {uniform.name}: expected 32-bit whole numbers, not {value!r:.60}")
    return (elements.swapaxes(1, 2) if uniform.matrix else elements).tobytes()


def _element_shape(uniform: Any) -> tuple[int, ...]:
    """Return the shape of one element of a uniform: (rows, columns), (components,) or ()."""
    if uniform.matrix:
        return _NON_SQUARE_SHAPES.get(uniform.gl_type) or (round(uniform.dimension**0.5),) * 2
    return (uniform.dimension,) if uniform.dimension > 1 else ()
