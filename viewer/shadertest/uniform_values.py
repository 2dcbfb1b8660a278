"""A caller's uniforms and textures, checked against the source and named as a program names them."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from viewer.errors import ViewerError, suggestion
from viewer.glsl.printer import unparse
from viewer.glsl.tree import Node
from viewer.glsl.types import Numeric, Sampler, built_in
from viewer.gpu.textures import Table, shape_of, texels_of
from viewer.shadertest.library import Library

_SHAPES = {"2D": "(h, w, channels)", "Cube": "(6, h, h, channels)"} | dict.fromkeys(
    ("3D", "2DArray"), "(d, h, w, channels)"
)
_KEY_PART = re.compile(r"(\w+)((?:\[\d{1,9}\])*)")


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


def _flatten(
    library: Library, name: str, variable: Node, value: Any, is_array: bool
) -> Iterator[tuple[str, Any]]:
    members = library.declared.members(variable.element)
    type = built_in(variable.element)
    is_sampler = isinstance(type, Sampler)
    label = f"{library.source.name}: {library.as_written(name)}"
    if is_array and (members or is_sampler) and not isinstance(value, (list, tuple)):
        raise ViewerError(f"{label}: an array of {variable.element} needs a list")
    if is_array and (size := unparse(variable.sizes[0])).isdigit() and _length(value) > int(size):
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
