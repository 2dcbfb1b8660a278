"""A linked program's samplers, each with a texture unit of its own.

OpenGL refuses a draw in which samplers of two types share a unit, and every sampler starts on unit 0.
"""

from __future__ import annotations

from array import array
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    import moderngl

_GL_SAMPLER_2D = 0x8B5E
_INTEGER_TARGETS = ("1D", "2D", "3D", "Cube", "2DRect", "1DArray", "2DArray", "Buffer")
# OpenGL's type enums for samplers come in runs. These are the first enum of each run, and its GLSL types.
_ENUM_RUNS = {
    0x8B5D: "sampler1D sampler2D sampler3D samplerCube sampler1DShadow sampler2DShadow",
    0x8B63: "sampler2DRect sampler2DRectShadow",
    0x8DC0: "sampler1DArray sampler2DArray samplerBuffer",
    0x8DC3: "sampler1DArrayShadow sampler2DArrayShadow samplerCubeShadow",
    0x8DC9: " ".join(f"{prefix}sampler{target}" for prefix in "iu" for target in _INTEGER_TARGETS),
    0x900C: "samplerCubeArray samplerCubeArrayShadow isamplerCubeArray usamplerCubeArray",
    0x9108: "sampler2DMS isampler2DMS usampler2DMS sampler2DMSArray isampler2DMSArray usampler2DMSArray",
}
_SAMPLER_TYPES = {
    enum: name for first, names in _ENUM_RUNS.items() for enum, name in enumerate(names.split(), first)
}


class Sampler(NamedTuple):
    """An active sampler uniform: its GLSL type, and its texture unit, or one for each element of an array."""

    type: str
    units: range


def assign_texture_units(program: moderngl.Program) -> None:
    """Give every active sampler of a newly linked program its own texture unit, counting from 0."""
    program.extra, next_unit = {}, 0
    for name in program:
        member: Any = program[name]
        if sampler_type := _SAMPLER_TYPES.get(getattr(member, "gl_type", 0)):
            units = range(next_unit, next_unit + member.array_length)
            member.gl_type = _GL_SAMPLER_2D  # moderngl silently skips a sampler type that it does not know
            member.write(array("i", units).tobytes())
            program.extra[name], next_unit = Sampler(sampler_type, units), units.stop


def samplers_of(program: moderngl.Program) -> Mapping[str, Sampler]:
    """Return the active samplers of a program from `Device.program`, by name."""
    return program.extra
