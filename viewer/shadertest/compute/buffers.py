"""Shader storage buffers in the std430 layout (OpenGL 4.3, section 7.6.2.2), as strided numpy views.

In Python, a block or a struct is a dict of its members. An array of structs is one such dict, in which each
member has a further leading axis.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from viewer.errors import ViewerError, suggestion
from viewer.glsl.types import Array, Numeric, Struct, Type, array_of
from viewer.gpu.textures import shape_of
from viewer.shadertest.values import DTYPES, Leaf, checked_array


@dataclass(frozen=True)
class StorageBlock:
    """A `buffer` block. If `is_unsized`, its last member is an array whose type here is one element's."""

    type: Struct  # its name is the block's
    is_unsized: bool
    is_read_only: bool

    def pack(self, value: Any, label: str) -> tuple[np.ndarray, dict[str, Any]]:
        """Return the block's bytes for a caller's value, and views of them by member.

        A member that is left out is zero. A block of one member may be given as that array alone. Raise a
        ViewerError that starts with `label` if the value does not fit.
        """
        *others, (last_name, last_type) = self.type.members
        type, values = self.type, _as_struct_of_arrays(value, label)
        if not others and not isinstance(value, Mapping):
            values = {last_name: values}
        _check_members(type, values, label)
        if self.is_unsized:
            if (length := _count_elements(last_type, values.get(last_name))) is None:
                example = "a list of dicts" if isinstance(last_type, Struct) else f"an array of {last_type}"
                raise ViewerError(
                    f"{label}: {last_name} has no size in the shader, so give it {example}, even as an output"
                )
            type = replace(type, members=(*others, (last_name, array_of(last_type, length))))
        # With an unsized array the end is not padded, since the driver derives the length from it.
        memory = np.zeros(_member_offsets(type)[-1] if self.is_unsized else _size(type), np.uint8)
        views = _views(type, memory, 0, (), ())
        _store(type, values, views, label)
        return memory, views


def unpack(type: Type, views: Any) -> Any:
    """Return the views from `StorageBlock.pack` as arrays of their GLSL types. They keep their strides."""
    if isinstance(type, Array):
        return unpack(type.element, views)
    if isinstance(type, Struct):
        return {name: unpack(member, views[name]) for name, member in type.members}
    assert isinstance(type, Numeric)
    return (views != 0 if type.scalar == "bool" else views.view(DTYPES[type.scalar]))[()]


def _alignment(type: Type) -> int:
    """Return a type's base alignment in bytes. A matrix aligns as its columns do, and a vec3 as a vec4."""
    if isinstance(type, Struct):
        return max(_alignment(member) for _, member in type.members)
    if isinstance(type, Array):
        return _alignment(type.element)
    assert isinstance(type, Numeric)
    return {1: 4, 2: 8, 3: 16, 4: 16}[type.element_shape[0] if type.element_shape else 1]


def _size(type: Type) -> int:
    """Return the bytes that a type takes. Only a lone vec3 leaves room for what follows it."""
    if isinstance(type, Struct):
        return _aligned(_member_offsets(type)[-1], type)
    if isinstance(type, Array):
        return type.length * _size(type.element)
    assert isinstance(type, Numeric)
    columns = math.prod(type.array_lengths + type.element_shape[1:])
    return columns * _alignment(type) if type.array_lengths or type.element_shape[1:] else 4 * type.word_count


def _aligned(offset: int, type: Type) -> int:
    """Round an offset up to a type's alignment."""
    return offset + -offset % _alignment(type)


def _member_offsets(struct: Struct) -> list[int]:
    """Return the offset of each of a struct's members, and then that of the last one's end."""
    offsets, end = [], 0
    for _, member in struct.members:
        offsets.append(_aligned(end, member))
        end = offsets[-1] + _size(member)
    return [*offsets, end]


def _views(
    type: Type, memory: np.ndarray, offset: int, shape: tuple[int, ...], strides: tuple[int, ...]
) -> Any:
    """Return uint32 views of a value at an offset. `shape` and `strides` are of the arrays around it."""
    if isinstance(type, Struct):
        members = zip(type.members, _member_offsets(type), strict=False)
        return {
            name: _views(member, memory, offset + start, shape, strides) for (name, member), start in members
        }
    if isinstance(type, Array):
        return _views(type.element, memory, offset, (*shape, type.length), (*strides, _size(type.element)))
    assert isinstance(type, Numeric)
    for axis in range(len(type.array_lengths)):
        strides += (_size(replace(type, array_lengths=(1, *type.array_lengths[axis + 1 :]))),)
    strides += (4, _alignment(type))[: len(type.element_shape)]  # between rows, and between columns
    return np.ndarray(shape + type.shape, np.uint32, memory, min(offset, len(memory)), strides)


def _store(type: Type, value: Any, views: Any, label: str) -> None:
    """Copy a caller's value into its views. In an array of structs, one value may serve every element."""
    if isinstance(type, Array):
        _store(type.element, value, views, label)
    elif isinstance(type, Struct):
        _check_members(type, value, label)
        for name, member in type.members:
            if name in value:
                _store(member, value[name], views[name], f"{label}.{name}")
    elif isinstance(type, Numeric):
        array = checked_array(type, value, label)
        if array.shape not in (views.shape, type.shape):
            hint = f"; reshape it to {(-1, *views.shape[1:])}" if array.ndim > views.ndim > 0 else ""
            raise ViewerError(f"{label}: needs shape {views.shape}, not {array.shape}{hint}")
        words = Leaf(type, array, label).as_words()
        if len(type.element_shape) == 1:  # numpy copies padded vectors twice as fast as whole items
            vector = np.dtype((np.void, 4 * type.element_shape[0]))
            views, words = views.view(vector), np.ascontiguousarray(words).view(vector)
        views[...] = words


def _check_members(struct: Struct, value: Any, label: str) -> None:
    """Raise ViewerError unless a value is a dict of some of a struct's members."""
    names = [name for name, _ in struct.members]
    if not isinstance(value, Mapping):
        raise ViewerError(f"{label}: needs a dict of {', '.join(names)}")
    for key in (key for key in value if key not in names):
        raise ViewerError(f"{label}: no member {key!r}; {suggestion(str(key), names)}")


def _count_elements(element: Type, value: Any) -> int | None:
    """Return the length of a caller's array of some type, or None if the value is no array of it."""
    if isinstance(element, Numeric):
        shape = shape_of(value)
        return shape[0] if shape and len(shape) > len(element.shape) else None
    while isinstance(element, Array):
        element = element.element
    if not (isinstance(element, Struct) and isinstance(value, Mapping)):
        return None
    counts = (_count_elements(member, value.get(name)) for name, member in element.members)
    return max((count for count in counts if count is not None), default=None)


def _as_struct_of_arrays(value: Any, label: str) -> Any:
    """Turn each list of dicts and each structured array in a value into a dict of arrays."""
    if names := getattr(getattr(value, "dtype", None), "names", None):
        value = {name: value[name] for name in names}
    elif _is_list_of_dicts(value):
        first, *_ = elements = [_as_struct_of_arrays(element, label) for element in value]
        if not all(isinstance(element, Mapping) and element.keys() == first.keys() for element in elements):
            raise ViewerError(f"{label}: the dicts in a list must all have the same keys")
        value = {name: [element[name] for element in elements] for name in first}
    if isinstance(value, Mapping):
        return {name: _as_struct_of_arrays(member, label) for name, member in value.items()}
    return value


def _is_list_of_dicts(value: Any) -> bool:
    """Return whether a value is a list, or nested lists, whose first element is a dict."""
    is_list = isinstance(value, list | tuple) and len(value) > 0
    return is_list and (isinstance(value[0], Mapping) or _is_list_of_dicts(value[0]))
