"""GLSL values in numpy.

A value travels as 32-bit words. Its *leaves* are its numeric parts, in the order of those words.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from viewer.errors import ViewerError, suggestion
from viewer.glsl.types import Array, Numeric, Struct, Type

_DTYPES = {"float": np.float32, "int": np.int32, "uint": np.uint32, "bool": np.bool_}


@dataclass(frozen=True)
class Leaf:
    """A numeric part of an argument: the numbers as they were given, and the name to cite in an error."""

    type: Numeric
    given: np.ndarray
    name: str

    @property
    def batch(self) -> tuple[int, ...]:
        return self.given.shape[: self.given.ndim - len(self.type.shape)]

    def as_words(self) -> np.ndarray:
        scalar, dtype = self.type.scalar, _DTYPES[self.type.scalar]
        converted = self.given
        if converted.dtype != dtype:
            with np.errstate(over="ignore", invalid="ignore"):
                converted = converted.astype(dtype)
            if scalar != "float" and (wrong := converted != self.given).any():
                raise ViewerError(f"{self.name}: {self.given[wrong][0]} is not a GLSL {scalar}")
        return converted.astype(np.uint32) if scalar == "bool" else converted.view(np.uint32)


def leaves(type: Type, value: Any, name: str) -> Iterator[Leaf]:
    """Take an argument apart, checking that it has the type's form."""
    if isinstance(type, Numeric):
        yield Leaf(type, _numbers(type, value, name), name)
    elif isinstance(type, Array):
        if not isinstance(value, Sequence) or len(value) != type.length:
            raise ViewerError(f"{name}: {type} needs a list of {type.length}")
        for index, element in enumerate(value):
            yield from leaves(type.element, element, f"{name}[{index}]")
    elif isinstance(type, Struct):
        members = dict(type.members)
        if not isinstance(value, Mapping):
            raise ViewerError(f"{name}: {type} needs a dict of {', '.join(members)}, each one value or many")
        if unknown := [str(key) for key in value if key not in members]:
            raise ViewerError(f"{name}: {type} has no {unknown[0]!r}; {suggestion(unknown[0], members)}")
        for key, member in type.members:
            if key not in value:
                raise ViewerError(f"{name}: {type} also needs {key!r}")
            yield from leaves(member, value[key], f"{name}.{key}")


def from_words(type: Type, words: np.ndarray, batch: tuple[int, ...]) -> Any:
    """The values that the first columns of `words`, one row for each call, hold."""
    if isinstance(type, Numeric):
        own = np.ascontiguousarray(words[:, : type.words])
        values = own != 0 if type.scalar == "bool" else own.view(_DTYPES[type.scalar])
        return values.reshape(batch + type.shape)[()]
    if isinstance(type, Array):
        step = type.element.words
        return [from_words(type.element, words[:, index * step :], batch) for index in range(type.length)]
    assert isinstance(type, Struct), "GLSL cannot return a sampler"
    members = {}
    for name, member in type.members:
        members[name], words = from_words(member, words, batch), words[:, member.words :]
    return members


def zeroed(value: Any, where: np.ndarray) -> Any:
    """Values from `from_words`, with zeros for some of the calls."""
    if isinstance(value, dict):
        return {name: zeroed(member, where) for name, member in value.items()}
    if isinstance(value, list):
        return [zeroed(element, where) for element in value]
    values = np.array(value)
    values[where] = 0
    return values[()]


def _numbers(type: Numeric, value: Any, name: str) -> np.ndarray:
    try:
        given = np.asarray(value)
    except ValueError:
        raise ViewerError(f"{name}: {type} needs rows of equal length") from None
    if given.dtype.kind not in "fiub":
        raise ViewerError(f"{name}: {type} needs real numbers, not {value!r:.60}")
    if type.shape and given.shape[-len(type.shape) :] != type.shape:
        wanted = ", ".join(map(str, type.shape))
        raise ViewerError(f"{name}: {type} needs shape (..., {wanted}), not {given.shape}")
    return given
