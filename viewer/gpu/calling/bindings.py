"""Setting every uniform and texture of a shared program for one call, so that none is left over."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from viewer.errors import ViewerError, suggestion
from viewer.glsl.printer import spelt
from viewer.glsl.tree import Node
from viewer.gpu.calling.library import Library
from viewer.gpu.calling.types import Numeric, Sampler, built_in
from viewer.gpu.device import Device
from viewer.gpu.textures import Table, shape_of, texels_of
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
_SHAPES = {"2D": "(h, w, channels)", "Cube": "(6, h, h, channels)"} | dict.fromkeys(
    ("3D", "2DArray"), "(d, h, w, channels)"
)
_KEY_PART = re.compile(r"(\w+)((?:\[\d{1,9}\])*)")


class _Sampler(NamedTuple):
    units: range
    is_cube: bool


@dataclass(frozen=True)
class _Defaults:
    """What a program starts with: each uniform's initialiser, and the texture units of each sampler."""

    values: list[tuple[moderngl.Uniform, bytes]]
    samplers: dict[str, _Sampler]


def flatten(library: Library, uniforms: Mapping[str, Any]) -> dict[str, Any]:
    """Uniforms and other globals under the names that a program knows them by, with textures as tables.

    They are checked against the source, since a program has forgotten those that its function never reads.
    """
    flat: dict[str, Any] = {}
    for key, value in uniforms.items():
        scope, variable, parts = library.declared.variables, None, []
        for part in str(key).split("."):
            name, indices = match.groups() if (match := _KEY_PART.fullmatch(part)) else (part, "")
            if (variable := scope.get(library.inner(name))) is None:
                raise _unknown(library, key, name, scope)
            if variable.has("const"):
                raise library.error(f"no uniform {key!r}; it is a constant")
            scope = library.declared.members(variable.element)
            parts.append(variable.text + indices)
        assert variable is not None
        flat.update(_flatten(library, ".".join(parts), variable, value, bool(variable.sizes) and not indices))
    return flat


def flatten_argument(library: Library, name: str, variable: Node, value: Any) -> dict[str, Any]:
    """The same for an argument that holds a sampler, and so travels as the uniform `name`."""
    return dict(_flatten(library, name, variable, value, bool(variable.sizes)))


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


def _flatten(
    library: Library, name: str, variable: Node, value: Any, is_array: bool
) -> Iterator[tuple[str, Any]]:
    members = library.declared.members(variable.element)
    type = built_in(variable.element)
    is_sampler = isinstance(type, Sampler)
    label = f"{library.source.name}: {library.as_written(name)}"
    if is_array and (members or is_sampler) and not isinstance(value, (list, tuple)):
        raise ViewerError(f"{label}: an array of {variable.element} needs a list")
    if is_array and (size := spelt(variable.sizes[0])).isdigit() and _length(value) > int(size):
        raise ViewerError(f"{label}: {len(value)} elements for an array of {size}")
    if not is_array and isinstance(type, Numeric) and shape_of(value) != type.shape:
        raise ViewerError(f"{label}: {type} needs shape {type.shape}, not the value {value!r:.60}")
    if not members and name.endswith("]"):
        raise ViewerError(f"{label}: give the whole array, as a list")

    if is_sampler:
        yield name, [_table(variable.element, texture, label) for texture in (value if is_array else [value])]
    elif not members:
        yield name, value
    elif is_array:
        for index, element in enumerate(value):
            yield from _flatten(library, f"{name}[{index}]", variable, element, False)
    elif not isinstance(value, Mapping):
        raise ViewerError(f"{label}: a struct needs a dict of {', '.join(members)}")
    else:
        for key, part in value.items():
            if (member := members.get(library.inner(key))) is None:
                raise _unknown(library, f"{name}.{key}", key, members)
            yield from _flatten(library, f"{name}.{member.text}", member, part, bool(member.sizes))


def _length(value: Any) -> int:
    return len(value) if isinstance(value, (list, tuple)) or np.ndim(value) else 1


def _unknown(library: Library, path: str, name: str, scope: Mapping[str, Node]) -> ViewerError:
    known = [library.as_written(known) for known, node in scope.items() if not node.has("const", "out")]
    hint = suggestion(str(name), known) if known else "there are none"
    return library.error(f"no uniform {path!r}; {hint}")


def _table(sampler: str, texture: Any, label: str) -> Table:
    """The texture as a table that this kind of sampler can read."""
    kind, _, form = sampler.partition("sampler")
    if form not in _SHAPES:
        raise ViewerError(
            f"{label}: only 2D, 3D, 2DArray and Cube samplers can be given a texture, not {sampler}"
        )
    shape = shape_of(texture := texels_of(texture))
    given = shape or f"{texture!r:.60}"
    wrong_shape = ViewerError(f"{label}: {sampler} needs numbers of shape {_SHAPES[form]}, not {given}")
    if not isinstance(texture, Table):
        axes, data = 3 if form == "2D" else 4, np.asarray(texture if shape else 0)
        data = data[..., None] if data.ndim == axes - 1 else data
        if data.ndim != axes or data.shape[-1] > 4 or data.dtype.kind not in "fiub":
            raise wrong_shape
        if kind or data.dtype != np.uint8:
            data = data.astype({"": np.float32, "i": np.int32, "u": np.uint32}[kind], copy=False)
        texture = Table(data, layers=form == "2DArray")
    if form == "Cube" and texture.data.shape[:-1] != (6, *texture.data.shape[1:2] * 2):
        raise wrong_shape
    if texture.sampler != sampler and not (form == "Cube" and texture.sampler.startswith(f"{kind}sampler")):
        raise ViewerError(f"{label}: this table is for a {texture.sampler}, not a {sampler}")
    return texture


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
