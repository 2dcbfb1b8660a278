"""Setting every uniform and texture of a shared program for one call, so that none is left over."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from viewer.errors import ViewerError, suggestion
from viewer.glsl.printer import spelt
from viewer.glsl.tree import Node
from viewer.gpu.calling.library import Library
from viewer.gpu.calling.types import Numeric, Sampler, built_in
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
# Texture units outlive a call, so a sampler that is given nothing needs these to hide what was there.
_BLANKS = [
    Table(np.zeros(shape, np.float32), layers=layers)
    for shape, layers in [((1, 1, 1), False), ((1, 1, 1, 1), False), ((1, 1, 1, 1), True)]
]


@dataclass(frozen=True)
class _Defaults:
    """What a program starts with: each uniform's initialiser, and the texture units of each sampler."""

    values: list[tuple[moderngl.Uniform, bytes]]
    units: dict[str, range]


def flatten(library: Library, uniforms: Mapping[str, Any]) -> dict[str, Any]:
    """Uniforms under the names that a program knows them by, with textures as tables.

    They are checked against the source, since a program has forgotten those that its function never reads.
    """
    declared = library.declared
    flat: dict[str, Any] = {}
    for key, value in uniforms.items():
        name = library.prefix + key if key.startswith("gl_") else key
        scope, variable = declared.uniforms, None
        for part in name.split("."):
            if (variable := scope.get(part.partition("[")[0])) is None:
                raise _unknown(library, key, part, scope)
            scope = declared.structs.get(variable.element, {})
        assert variable is not None
        flat.update(_flatten(library, name, variable, value, bool(variable.sizes) and not name.endswith("]")))
    return flat


def flatten_argument(library: Library, name: str, variable: Node, value: Any) -> dict[str, Any]:
    """The same for an argument that holds a sampler, and so travels as the uniform `name`."""
    return dict(_flatten(library, name, variable, value, bool(variable.sizes)))


def bind(device: Device, program: moderngl.Program, uniforms: Mapping[str, Any]) -> None:
    """Give the program its initial values and then these, from `flatten`."""
    defaults = program.extra = program.extra or _read_defaults(program)
    for uniform, initial in defaults.values:
        uniform.write(initial)
    set_uniforms(program, {name: value for name, value in uniforms.items() if name not in defaults.units})
    for name, units in defaults.units.items():
        given = uniforms.get(name, [])
        for index, unit in enumerate(units):
            for table in given[index : index + 1] or _BLANKS:
                device.texture(table).use(unit)


def _flatten(
    library: Library, name: str, variable: Node, value: Any, is_array: bool
) -> Iterator[tuple[str, Any]]:
    members = library.declared.structs.get(variable.element, {})
    type = built_in(variable.element)
    is_sampler = isinstance(type, Sampler)
    label = f"{library.code.source.name}: {name.removeprefix(library.prefix)}"
    if is_array and (members or is_sampler) and not isinstance(value, (list, tuple)):
        raise ViewerError(f"{label}: an array of {variable.element} needs a list")
    if is_array and (size := spelt(variable.sizes[0])).isdigit() and _length(value) > int(size):
        raise ViewerError(f"{label}: {len(value)} elements for an array of {size}")
    if not is_array and isinstance(type, Numeric) and _shape(value) != type.shape:
        raise ViewerError(f"{label}: {type} needs shape {type.shape}, not {value!r:.60}")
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
            if key not in members:
                raise _unknown(library, f"{name}.{key}", key, members)
            yield from _flatten(library, f"{name}.{key}", members[key], part, bool(members[key].sizes))


def _length(value: Any) -> int:
    return len(value) if isinstance(value, (list, tuple)) or np.ndim(value) else 1


def _shape(value: Any) -> tuple[int, ...] | None:
    try:
        return np.shape(value)
    except ValueError:  # rows of unequal length
        return None


def _unknown(library: Library, path: str, name: str, scope: Mapping[str, Node]) -> ViewerError:
    known = [known.removeprefix(library.prefix) for known in scope]
    hint = suggestion(name, known) if known else "there are none"
    return ViewerError(f"{library.code.source.name}: no uniform {path!r}; {hint}")


def _table(sampler: str, texture: Any, label: str) -> Table:
    """The texture as a table that this kind of sampler can read."""
    kind, _, form = sampler.partition("sampler")
    if form not in ("2D", "3D", "2DArray"):
        raise ViewerError(f"{label}: only 2D, 3D and 2DArray samplers can be given a texture, not {sampler}")
    axes = 3 if form == "2D" else 4
    if not isinstance(texture, Table):
        data = np.asarray(texture)
        data = data[..., None] if data.ndim == axes - 1 else data
        if data.ndim != axes or data.shape[-1] > 4 or data.dtype.kind not in "fiub":
            wanted = "(h, w, channels)" if form == "2D" else "(d, h, w, channels)"
            raise ViewerError(f"{label}: {sampler} needs numbers of shape {wanted}, not {np.shape(texture)}")
        if kind or data.dtype != np.uint8:
            data = data.astype({"": np.float32, "i": np.int32, "u": np.uint32}[kind], copy=False)
        return Table(data, layers=form == "2DArray")
    if texture.sampler != sampler:
        raise ViewerError(f"{label}: this table is for a {texture.sampler}, not a {sampler}")
    return texture


def _read_defaults(program: moderngl.Program) -> _Defaults:
    defaults, next_unit = _Defaults([], {}), 0
    for name in program:
        member: Any = program[name]
        if not hasattr(member, "read"):  # an attribute or a varying
            continue
        if member.gl_type in _SAMPLER_TYPES:
            units = defaults.units[name] = range(next_unit, next_unit + member.array_length)
            member.write(np.array(units, np.int32).tobytes())
            next_unit = units.stop
        else:
            defaults.values.append((member, member.read()))
    return defaults
