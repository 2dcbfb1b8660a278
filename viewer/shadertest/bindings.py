"""Setting every uniform and texture of a shared program for one call, so that none is left over."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from viewer.errors import ViewerError
from viewer.gpu.device import Device
from viewer.gpu.textures import Table
from viewer.gpu.uniforms import set_uniforms

if TYPE_CHECKING:
    import moderngl

# OpenGL's types for the samplers of GLSL 3.30.
_SAMPLER_TYPES = {
    *range(0x8B5D, 0x8B65),
    *range(0x8DC0, 0x8DC6),
    *range(0x8DC9, 0x8DD9),
    *range(0x9108, 0x910E),
}
_SAMPLER_2D = 0x8B5E
_CUBE_TYPES = {0x8B60, 0x8DCC, 0x8DD4}
# Texture units outlive a call, so a sampler that is given nothing needs these to hide what was there.
_BLANKS = [
    Table(np.zeros(shape, np.float32), layers=layers)
    for shape, layers in [((1, 1, 1), False), ((1, 1, 1, 1), False), ((1, 1, 1, 1), True)]
]
_BLANK_CUBE = Table(np.zeros((6, 1, 1, 1), np.float32))


class _Sampler(NamedTuple):
    units: range
    is_cube: bool


@dataclass(frozen=True)
class _Defaults:
    """What a program starts with: each uniform's initialiser, and the texture units of each sampler."""

    values: list[tuple[moderngl.Uniform, bytes]]
    samplers: dict[str, _Sampler]


@contextmanager
def bound(
    device: Device, program: moderngl.Program, uniforms: Mapping[str, Any], file: str
) -> Iterator[None]:
    """Around draws: give the program its initial values and then these, from `flatten`."""
    device.ctx.error  # noqa: B018 - reading it clears what an earlier job left
    defaults = program.extra = program.extra or _read_defaults(program)
    for uniform, initial in defaults.values:
        uniform.write(initial)
    set_uniforms(program, {name: value for name, value in uniforms.items() if name not in defaults.samplers})
    for name, (units, is_cube) in defaults.samplers.items():
        given = uniforms.get(name, [])
        for index, unit in enumerate(units):
            for table in given[index : index + 1] or ([_BLANK_CUBE] if is_cube else _BLANKS):
                device.texture(table, is_cube).use(unit)
    yield
    if (error := device.ctx.error) != "GL_NO_ERROR":
        raise ViewerError(f"{file}: the driver refused to run it: {error}")


def _read_defaults(program: moderngl.Program) -> _Defaults:
    defaults, next_unit = _Defaults([], {}), 0
    for name in program:
        member: Any = program[name]
        if not hasattr(member, "read"):  # an attribute or a varying
            continue
        if member.gl_type in _SAMPLER_TYPES:
            units = range(next_unit, next_unit + member.array_length)
            defaults.samplers[name] = _Sampler(units, member.gl_type in _CUBE_TYPES)
            member.gl_type = _SAMPLER_2D  # moderngl silently skips a sampler of a type that it does not know
            member.write(np.array(units, np.int32).tobytes())
            next_unit = units.stop
        else:
            defaults.values.append((member, member.read()))
    return defaults
