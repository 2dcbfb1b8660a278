"""A caller's uniforms and textures: checking them against the GLSL source, and binding them to a program.

Programs are cached and shared, so each call resets every uniform and texture unit. A `Table` is a texture's
data with its sampler state, and a `Library` is a user's parsed source.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from itertools import chain, repeat
from typing import TYPE_CHECKING, Any

import numpy as np

from viewer.caching import cached_while_alive
from viewer.errors import ViewerError, suggestion
from viewer.glsl.built_ins import is_image_or_counter
from viewer.glsl.printer import unparse
from viewer.glsl.tree import Node
from viewer.glsl.types import Numeric, Sampler, built_in_type
from viewer.gpu.device import Device
from viewer.gpu.samplers import samplers_of
from viewer.gpu.textures import Table, Texture, normalized_uint16, palette_or_cmyk_to_rgba, shape_of
from viewer.gpu.uniforms import Bindings, read_uniform, set_uniforms
from viewer.shadertest.excerpt import Excerpt
from viewer.shadertest.library import Library

if TYPE_CHECKING:
    import moderngl

# The array shape that each kind of sampler takes, as errors quote it.
_TEXTURE_SHAPES = {
    "2D": "(height, width, channels)",
    "3D": "(depth, height, width, channels)",
    "2DArray": "(layers, height, width, channels)",
    "Cube": "(6, size, size, channels)",
}
_NAME_AND_SUBSCRIPTS = re.compile(r"(\w+)((?:\[\d{1,9}\])*)")  # `lights[1]` gives "lights" and "[1]"

# Texture bindings outlive a call, so a sampler that is given no texture gets a black one of its own type.
_BLACK_TABLES = {
    f"{prefix}sampler{target}": Table(np.zeros(shape, dtype), layers=target == "2DArray")
    for prefix, dtype in [("", np.float32), ("i", np.int32), ("u", np.uint32)]
    for target, shape in [("2D", (1, 1)), ("3D", (1,) * 4), ("2DArray", (1,) * 4), ("Cube", (6, 1, 1, 1))]
}


def flatten_uniforms(library: Library, uniforms: Mapping[str, Any]) -> dict[str, Any]:
    """Check a caller's uniforms and other globals, and key them by OpenGL's names, such as `lights[1].color`.

    Structs are split into their members, and each sampler gets a list of `Table`s. The check is against the
    source, since a linked program has dropped the uniforms that it never reads. Raise ViewerError for a name
    that is unknown or a constant, or a value that does not fit.
    """
    flat: dict[str, Any] = {}
    for key, value in uniforms.items():
        scope, variable, parts = library.symbols.variables, None, []
        for part in str(key).split("."):
            name, indices = match.groups() if (match := _NAME_AND_SUBSCRIPTS.fullmatch(part)) else (part, "")
            if (variable := scope.get(library.mangle(name))) is None:
                raise _unknown_uniform_error(library, key, name, scope)
            if variable.has_qualifier("const"):
                raise library.error(f"no uniform {key!r}; it is a constant")
            scope = library.symbols.members(variable.element_type)
            parts.append(variable.text + indices)
        assert variable is not None
        is_array = bool(variable.sizes) and not indices
        flat.update(_flatten_value(library, ".".join(parts), variable, value, is_array))
    return flat


def flatten_opaque_argument(library: Library, name: str, parameter: Node, value: Any) -> dict[str, Any]:
    """Check and flatten a function argument that contains a sampler, and is passed as the uniform `name`."""
    return dict(_flatten_value(library, name, parameter, value, bool(parameter.sizes)))


def unbound_uniforms(excerpt: Excerpt, values: Iterable[str]) -> dict[str, str]:
    """Return a warning for each sampler, image and atomic counter in an excerpt that has nothing bound.

    `values` are the keys from `flatten_uniforms`. The result's keys have no indices, as in `lights.cookie`.
    """
    opaque = _opaque_uniforms(excerpt)
    given = {re.sub(r"\[\d+\]", "", name) for name in values} if opaque else ()
    return {name: warning for name, warning in opaque.items() if name not in given}


@cached_while_alive
def _opaque_uniforms(excerpt: Excerpt) -> dict[str, str]:
    """Return the result of `unbound_uniforms` for no values at all."""
    library, warnings = excerpt.library, {}
    nodes = (definition.node for definition in excerpt.definitions)
    pending = [(node.text, node) for node in nodes if node.has_qualifier("uniform")]
    for name, node in pending:  # it grows by the members of structs
        type, subject = node.element_type, f"the uniform {library.demangle(name)}"
        if is_image_or_counter(type):
            warnings[name] = f"{subject} reads 0 and stores nothing, since only glsl_compute binds an {type}"
        elif isinstance(built_in_type(type), Sampler):
            warnings[name] = f"{subject} is given no texture, and reads black"
        elif name.count(".") < len(library.symbols.structs):  # or else a struct contains itself
            members = library.symbols.members(type).items()
            pending += [(f"{name}.{key}", member) for key, member in members if key in excerpt.token_texts]
    return warnings


def _flatten_value(
    library: Library, name: str, variable: Node, value: Any, is_array: bool
) -> Iterator[tuple[str, Any]]:
    """Check a value against its variable's declaration, and yield it as (uniform name, value) pairs.

    A struct gives pairs for its members. `is_array` is True only for the whole of an array, not an element.
    """
    members = library.symbols.members(variable.element_type)
    type = built_in_type(variable.element_type)
    is_sampler = isinstance(type, Sampler)
    label = f"{library.source.name}: {library.demangle(name)}"
    if is_image_or_counter(variable.element_type):
        raise ViewerError(
            f"{label}: only glsl_compute can bind an {variable.element_type}, and not as a uniform"
        )
    if is_array and (members or is_sampler) and not isinstance(value, (list, tuple)):
        raise ViewerError(f"{label}: an array of {variable.element_type} needs a list")
    if is_array:
        _check_array_length(label, variable, value)
    if not is_array and isinstance(type, Numeric) and shape_of(value) != type.shape:
        raise ViewerError(f"{label}: {type} needs shape {type.shape}, not the value {value!r:.60}")
    if not members and name.endswith("]"):
        raise ViewerError(f"{label}: give the whole array, as a list")

    if is_sampler:
        textures = value if is_array else [value]
        yield name, [_as_table(variable.element_type, texture, label) for texture in textures]
    elif not members:
        yield name, value
    elif is_array:
        for index, element in enumerate(value):
            yield from _flatten_value(library, f"{name}[{index}]", variable, element, False)
    elif not isinstance(value, Mapping):
        raise ViewerError(f"{label}: a struct needs a dict of {', '.join(members)}")
    else:
        for key, member_value in value.items():
            if (member := members.get(library.mangle(key))) is None:
                raise _unknown_uniform_error(library, f"{name}.{key}", key, members)
            member_name = f"{name}.{member.text}"
            yield from _flatten_value(library, member_name, member, member_value, bool(member.sizes))


def _check_array_length(label: str, variable: Node, value: Any) -> None:
    """Raise ViewerError if an array's value has too many elements, or is one element outside a list."""
    size, element = unparse(variable.sizes[0]), built_in_type(variable.element_type)
    if isinstance(element, Numeric) and shape_of(value) == element.shape:
        if size != "1":
            cause = f"{element}[{size}] needs a list of elements, not one {element}"
            raise ViewerError(f"{label}: {cause}; a list of just one sets the first, and zeroes the rest")
    elif size.isdigit() and (isinstance(value, (list, tuple)) or np.ndim(value)) and len(value) > int(size):
        raise ViewerError(f"{label}: {len(value)} elements for an array of {size}")


def _unknown_uniform_error(library: Library, key: str, name: str, scope: Mapping[str, Node]) -> ViewerError:
    """Return the error for a dotted `key` whose part `name` is not in `scope`, with a spelling suggestion."""
    names = [library.demangle(node.text) for node in scope.values() if not node.has_qualifier("const", "out")]
    return library.error(f"no uniform {key!r}; {suggestion(str(name), names)}")


def _as_table(sampler_type: str, texture: Any, label: str) -> Table:
    """Convert an array, image or `Table` to a `Table` for a sampler type, or raise ViewerError.

    The error starts with `label`.
    """
    prefix, _, target = sampler_type.partition("sampler")  # "isampler2D" gives "i" and "2D"
    if target not in _TEXTURE_SHAPES:
        cause = f"only 2D, 3D, 2DArray and Cube samplers can be given a texture, not {sampler_type}"
        raise ViewerError(f"{label}: {cause}")
    shape = shape_of(texture := palette_or_cmyk_to_rgba(texture))
    expected, actual = _TEXTURE_SHAPES[target], shape or f"{texture!r:.60}"
    wrong_shape = ViewerError(f"{label}: {sampler_type} needs numbers of shape {expected}, not {actual}")
    if not isinstance(texture, Table):
        ndim = 3 if target == "2D" else 4
        data = np.asarray(texture if shape else 0)  # a ragged list has no shape, and is refused as a scalar
        data = data[..., None] if data.ndim == ndim - 1 else data
        if data.ndim != ndim or data.shape[-1] > 4 or data.dtype.kind not in "fiub":
            raise wrong_shape
        if prefix or data.dtype.type not in (np.uint8, np.uint16):
            data = data.astype({"": np.float32, "i": np.int32, "u": np.uint32}[prefix], copy=False)
        texture = Table(data, layers=target == "2DArray")
    if not prefix and texture.data.dtype.type is np.uint16:
        texture = normalized_uint16(texture)
    if target == "Cube":
        face_size = texture.data.shape[1]
        if texture.data.shape[:-1] != (6, face_size, face_size):
            raise wrong_shape
    # A table never calls itself a cube map, so for one only the scalar type must match.
    is_cube_match = target == "Cube" and texture.sampler.startswith(f"{prefix}sampler")
    if texture.sampler != sampler_type and not is_cube_match:
        raise ViewerError(f"{label}: this table is for a {texture.sampler}, not a {sampler_type}")
    return texture


@contextmanager
def bind_uniforms(
    device: Device, program: moderngl.Program, uniforms: Mapping[str, Any], file: str
) -> Iterator[Bindings]:
    """Reset a program's uniforms and textures, then set `uniforms`, for the draw calls in the `with` block.

    `uniforms` come from `flatten_uniforms`. Yield the texture bindings, to apply again after an upload. On
    exit, an OpenGL error raises a ViewerError that cites `file`.
    """
    device.ctx.error  # noqa: B018 - reading it clears any error that an earlier job left
    yield apply_uniforms(device, program, uniforms)
    if (error := device.ctx.error) != "GL_NO_ERROR":
        raise ViewerError(f"{file}: the driver refused to run the shader: {error}")


def apply_uniforms(device: Device, program: moderngl.Program, uniforms: Mapping[str, Any]) -> Bindings:
    """Reset a program's uniforms and textures, set those from `flatten_uniforms`, and return the textures."""
    samplers = samplers_of(program)
    for uniform, initial in initial_values(program).items():
        uniform.write(initial)
    set_uniforms(program, {name: value for name, value in uniforms.items() if name not in samplers})
    textures = [
        (texture, unit)
        for name, (sampler_type, units) in samplers.items()
        for unit, table in zip(units, chain(uniforms.get(name, ()), repeat(None)), strict=False)
        if (texture := _texture_for(device, sampler_type, table))
    ]
    bindings = Bindings(frozenset(), frozenset(textures))
    bindings.apply()
    return bindings


def _texture_for(device: Device, sampler_type: str, table: Table | Texture | None) -> Texture | None:
    """Return a sampler's texture: the given one, uploaded if it is a table, or else a black one.

    Return None for the rarer types that can be given no texture, such as `sampler1D`.
    """
    if sampler_type == "sampler2DShadow":
        return device.ctx.depth_texture((1, 1), bytes(4))
    table = table or _BLACK_TABLES.get(sampler_type)
    return device.texture(table, sampler_type.endswith("Cube")) if isinstance(table, Table) else table


@cached_while_alive
def initial_values(program: moderngl.Program) -> dict[Any, bytes]:
    """Return each uniform, apart from the samplers, with the value that it has when this is first called."""
    names = [name for name in program if hasattr(program[name], "read") and name not in samplers_of(program)]
    return {program[name]: read_uniform(program, name) for name in names}
