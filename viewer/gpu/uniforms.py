"""Giving Python values to a program's uniforms."""

from __future__ import annotations

import struct
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from viewer.errors import ViewerError
from viewer.gpu.textures import Table

if TYPE_CHECKING:
    import moderngl

    from viewer.gpu.device import Device

_FIRST_UNIT = 1  # a sampler that is never set reads unit 0, and two types of sampler must not share a unit
# (rows, columns) of the matrices that are not square, by OpenGL type: floats, then doubles.
_OBLONG = dict(
    zip(
        [*range(0x8B65, 0x8B6B), *range(0x8F49, 0x8F4F)],
        [(3, 2), (4, 2), (2, 3), (4, 3), (2, 4), (3, 4)] * 2,
        strict=True,
    )
)


class Bindings(NamedTuple):
    """Values for one program's uniforms, encoded once, so that setting them again is quick."""

    writes: frozenset[tuple[Any, bytes]]  # each uniform with its value
    textures: frozenset[tuple[Any, int]]  # each texture with its unit

    def apply(self, present: Bindings | None = None) -> None:
        """Write the uniforms and bind the textures, except for what the `present` bindings have set alike."""
        for uniform, data in self.writes - present.writes if present else self.writes:
            uniform.write(data)
        for texture, unit in self.textures - present.textures if present else self.textures:
            texture.use(unit)


def set_uniforms(program: moderngl.Program, values: Mapping[str, Any]) -> None:
    """Set uniforms by name, passing over those that the compiler removed.

    A matrix is indexed [row, column], or comes from pyglm. A struct is a dict. An array is a list;
    a short list of numbers, vectors or matrices fills the start, and zeros the rest.
    """
    for uniform, data in _writes(program, values):
        uniform.write(data)


def bindings_of(device: Device, program: moderngl.Program, values: Mapping[str, Any]) -> Bindings:
    """Encode values as `set_uniforms` takes them, and Tables or textures. Each sampler keeps one unit."""
    units = program.extra = program.extra or {}
    numbers, textures = {}, []
    for name, value in values.items():
        if not (isinstance(value, Table) or hasattr(value, "glo")):
            numbers[name] = value
        elif program.get(name, None) is not None:
            numbers[name] = unit = units.setdefault(name, _FIRST_UNIT + len(units))
            textures.append((device.texture(value) if isinstance(value, Table) else value, unit))
    return Bindings(frozenset(dict(_writes(program, numbers)).items()), frozenset(textures))


def _writes(program: moderngl.Program, values: Mapping[str, Any]) -> Iterator[tuple[Any, bytes]]:
    for name, value in values.items():
        if (uniform := program.get(name, None)) is not None:
            yield uniform, _encode(uniform, value)
        elif isinstance(value, Mapping):
            yield from _writes(program, {f"{name}.{key}": member for key, member in value.items()})
        elif isinstance(value, (list, tuple)) and value and isinstance(value[0], Mapping):
            yield from _writes(program, {f"{name}[{index}]": each for index, each in enumerate(value)})


def _encode(uniform: Any, value: Any) -> bytes:
    if uniform.array_length == 1 and not uniform.matrix:
        try:  # most uniforms are one number or one vector, and numpy is slow for those
            return struct.pack(uniform.fmt, *(value if uniform.dimension > 1 else (value,)))
        except (struct.error, TypeError, OverflowError):
            pass
    shape = _element_shape(uniform)
    try:
        given = np.asarray(value)
        if given.dtype.kind not in "fiub" or (given.size and shape not in (given.shape, given.shape[1:])):
            raise ValueError
    except (TypeError, ValueError):
        wanted = f"numbers of shape {shape}" if shape else "a number"
        wanted += " for each element" if uniform.array_length > 1 else ""
        raise ViewerError(f"uniform {uniform.name}: expected {wanted}, not {value!r:.60}") from None
    # The compiler drops the end of an array if no code reads it.
    given = given.reshape(-1, *shape)[: uniform.array_length]
    elements = np.zeros((uniform.array_length, *shape), uniform.fmt[-1])
    with np.errstate(over="ignore", invalid="ignore"):
        elements[: len(given)] = given
    if elements.dtype.kind != "f" and (elements[: len(given)] != given).any():
        raise ViewerError(f"uniform {uniform.name}: expected 32-bit whole numbers, not {value!r:.60}")
    return (elements.swapaxes(1, 2) if uniform.matrix else elements).tobytes()


def _element_shape(uniform: Any) -> tuple[int, ...]:
    if uniform.matrix:
        return _OBLONG.get(uniform.gl_type) or (round(uniform.dimension**0.5),) * 2
    return (uniform.dimension,) if uniform.dimension > 1 else ()
