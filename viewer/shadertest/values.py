"""Marshalling between numpy values and GLSL values, which travel to and from the GPU as 32-bit words.

A value's leaves are its numeric parts, in the order of those words: one for a scalar, vector, matrix or array
of them, and those of each member for a struct. A batch shape has one element for each call of a function.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from viewer.errors import ViewerError, suggestion
from viewer.glsl.types import Array, Numeric, Struct, Type

DTYPES = {"float": np.float32, "int": np.int32, "uint": np.uint32, "bool": np.bool_}
_MAX_PRINTED_ELEMENTS = 16  # a longer array is abbreviated


@dataclass(frozen=True)
class Leaf:
    """A numeric part of an argument, with its GLSL type."""

    type: Numeric
    array: np.ndarray  # the caller's numbers in their own dtype, of shape (*batch_shape, *type.shape)
    name: str  # what an error cites, such as "hit: ray.origin"

    @property
    def batch_shape(self) -> tuple[int, ...]:
        """The array's leading axes, before those of the GLSL type."""
        return self.array.shape[: self.array.ndim - len(self.type.shape)]

    def as_words(self) -> np.ndarray:
        """Convert the numbers to the GLSL scalar type, and return their bits as uint32.

        Floats are rounded. Raise ViewerError if an int, uint or bool cannot hold a number exactly.
        """
        scalar, dtype = self.type.scalar, DTYPES[self.type.scalar]
        converted = self.array
        if converted.dtype != dtype:
            with np.errstate(over="ignore", invalid="ignore"):
                converted = converted.astype(dtype)
            if scalar != "float" and (inexact := converted != self.array).any():
                raise ViewerError(f"{self.name}: {self.array[inexact][0]} is not a GLSL {scalar}")
        return converted.astype(np.uint32) if scalar == "bool" else converted.view(np.uint32)


def split_into_leaves(type: Type, value: Any, name: str) -> Iterator[Leaf]:
    """Yield the leaves of an argument. Raise a ViewerError that cites `name` if it does not fit `type`."""
    if isinstance(type, Numeric):
        yield Leaf(type, checked_array(type, value, name), name)
    elif isinstance(type, Array):
        if not isinstance(value, Sequence) or len(value) != type.length:
            raise ViewerError(f"{name}: {type} needs a list of {type.length}")
        for index, element in enumerate(value):
            yield from split_into_leaves(type.element, element, f"{name}[{index}]")
    elif isinstance(type, Struct):
        members = dict(type.members)
        if not isinstance(value, Mapping):
            raise ViewerError(
                f"{name}: {type} needs a dict of {', '.join(members)}; a batch is a dict of arrays"
            )
        if unknown := [str(key) for key in value if key not in members]:
            raise ViewerError(f"{name}: {type} has no {unknown[0]!r}; {suggestion(unknown[0], members)}")
        for key, member in type.members:
            if key not in value:
                raise ViewerError(f"{name}: {type} also needs {key!r}")
            yield from split_into_leaves(member, value[key], f"{name}.{key}")


def unpack_words(type: Type, words: np.ndarray, batch: tuple[int, ...]) -> Any:
    """Decode a value of `type` from the first columns of `words`, a (calls, words) uint32 array.

    Return an array with the leading axes `batch` (a numpy scalar if it has no axes), a dict for a struct, or
    a list for an array of structs.
    """
    if isinstance(type, Numeric):
        columns = np.ascontiguousarray(words[:, : type.word_count])
        values = columns != 0 if type.scalar == "bool" else columns.view(DTYPES[type.scalar])
        return values.reshape(batch + type.shape)[()]
    if isinstance(type, Array):
        stride = type.element.word_count
        return [unpack_words(type.element, words[:, index * stride :], batch) for index in range(type.length)]
    assert isinstance(type, Struct), "GLSL cannot return a sampler"
    members = {}
    for name, member in type.members:
        members[name], words = unpack_words(member, words, batch), words[:, member.word_count :]
    return members


def unpack_all(types: Iterable[Type], words: np.ndarray) -> list[Any]:
    """Decode values that lie one after another along the last axis of `words`, as `unpack_words` does."""
    batch, values = words.shape[:-1], []
    words = words.reshape(-1, words.shape[-1]) if words.ndim > 1 else words[None]
    for type in types:
        values.append(unpack_words(type, words, batch))
        words = words[:, type.word_count :]
    return values


def format_value(value: Any, digits: int | None = None) -> str:
    """Format a value. A float has `digits` significant ones, or else the fewest that identify it."""
    if isinstance(value, dict):
        return f"{{{', '.join(f'{name}: {format_value(member, digits)}' for name, member in value.items())}}}"
    if isinstance(value, (list, np.ndarray)):
        elements = [format_value(element, digits) for element in value[:_MAX_PRINTED_ELEMENTS]]
        return f"({', '.join(elements + ['...'] * (len(value) > _MAX_PRINTED_ELEMENTS))})"
    return f"{value:.{digits}g}" if digits and isinstance(value, np.floating) else str(value).lower()


def zero_where(value: Any, mask: np.ndarray) -> Any:
    """Return a copy of a value from `unpack_words`, with zeros for the calls where `mask` is True."""
    if isinstance(value, dict):
        return {name: zero_where(member, mask) for name, member in value.items()}
    if isinstance(value, list):
        return [zero_where(element, mask) for element in value]
    values = np.array(value)
    values[mask] = 0
    return values[()]


def checked_array(type: Numeric, value: Any, name: str) -> np.ndarray:
    """Return a value as an array of real numbers whose last axes are `type.shape`, or raise ViewerError."""
    try:
        array = np.asarray(value)
    except ValueError:
        raise ViewerError(f"{name}: {type} needs rows of equal length") from None
    if array.dtype.kind not in "fiub":
        raise ViewerError(f"{name}: {type} needs real numbers, not {value!r:.60}")
    if type.shape and array.shape[-len(type.shape) :] != type.shape:
        expected = ", ".join(map(str, type.shape))
        raise ViewerError(f"{name}: {type} needs shape (..., {expected}), not {array.shape}")
    return array
