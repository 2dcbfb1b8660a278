"""Validation of the gl* calls' arguments, and their conversion according to the call's type suffix."""

import math
import operator
import struct
from array import array
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from viewer.errors import ViewerError
from viewer.legacy.constants import GL

VEC4 = struct.Struct("4f")
FLOAT_SUFFIXES = ("f", "d")
_INTEGER_DTYPES = {"b": "i1", "ub": "u1", "s": "i2", "us": "u2", "i": "i4", "ui": "u4"}
_INTEGER_RANGES = {suffix: np.iinfo(dtype) for suffix, dtype in _INTEGER_DTYPES.items()}


class Suffix(NamedTuple):
    """The suffix of a call's name. That of glColor3ubv has size 3 and type "ub", and is a vector form."""

    size: int = 0  # 0 if the name has no digit
    type: str = "d"
    is_vector: bool = False


class Parameter(NamedTuple):
    """The declaration of an OpenGL state variable: its default, and the values that it accepts."""

    default: Any  # a number, or a tuple of numbers
    choices: tuple[str, ...] = ()  # for an enum, the names of the legal constants
    constraint: tuple[str, Callable[[float], bool]] | None = None  # a description, and a predicate
    is_color: bool = False  # integers given for a colour are normalised
    convert: Callable[[float], Any] = float  # applied to each component before it is checked and stored

    @property
    def size(self) -> int:
        """The number of components."""
        return len(self.default) if isinstance(self.default, tuple) else 1

    def validate(self, name: str, components: Sequence[Any], type: str = "d") -> Any:
        """Return the scalar or tuple to store for `components`, given to a call with this type suffix.

        Raise `ViewerError` for an illegal value. `name` is the variable's name in that message.
        """
        if self.choices:
            return GL[enum_name(components[0] if len(components) else None, self.choices)]
        values = tuple(map(self.convert, parse_numbers(components, self.size, type, self.is_color)))
        if self.constraint:
            description, is_legal = self.constraint
            if not is_legal(values[0]):
                raise ViewerError(f"GL_{name} must be {description}, not {values[0]:g}")
        return values if self.size > 1 else values[0]


def enum_parameter(default: str, *others: str) -> Parameter:
    """Declare a state variable that holds one of the named constants."""
    return Parameter(GL[default], tuple(dict.fromkeys((default, *others))))


def enum_name(enum: Any, legal_names: tuple[str, ...]) -> str:
    """Return the name of an enum value, without `GL_`. Raise `ViewerError` if it is not in `legal_names`."""
    try:
        return _names_by_value(legal_names)[enum]
    except (KeyError, TypeError):
        literal = f"{enum:#06x}" if type(enum) is int else f"{enum!r:.40}"
        matches = [f"GL_{name}" for name, value in GL.items() if isinstance(enum, int) and value == enum]
        legal = ", ".join(f"GL_{name}" for name in legal_names)
        label = matches[0] if len(matches) == 1 else literal
        raise ViewerError(f"{label} is illegal here, or not covered; choose from {legal}") from None


@cache
def _names_by_value(names: tuple[str, ...]) -> dict[int, str]:
    return {GL[name]: name for name in names}


def parse_uint(number: Any, label: str, minimum: int = 0) -> int:
    """Return `number` as an int from `minimum` to 2^32 - 1, or raise a `ViewerError` that names `label`."""
    if not hasattr(number, "__index__") or not minimum <= number < 2**32:
        raise ViewerError(f"{label} must be a 32-bit integer of at least {minimum}, not {number!r:.40}")
    return operator.index(number)


def parse_numbers(
    values: Sequence[Any], count: int, type: str = "d", is_normalized: bool = False
) -> Sequence[Any]:
    """Check that `values` holds `count` numbers that fit the type suffix, and return them.

    Floats are rounded to float32, even for "d", and must be finite. With `is_normalized`, an unsigned integer
    type's range is mapped onto 0 to 1, and a signed one's onto -1 to 1.
    """
    if len(values) != count:
        raise ViewerError(f"expected {count} number{'s' * (count > 1)}, got {len(values)}")
    if type in FLOAT_SUFFIXES:
        with suppress(TypeError, OverflowError):
            if all(map(math.isfinite, floats := array("f", values))):
                return floats
        raise ViewerError(f"expected finite numbers that fit in float32, got {tuple(values)!r:.80}")
    low, high = _INTEGER_RANGES[type].min, _INTEGER_RANGES[type].max
    if not all(isinstance(value, int | np.integer | np.bool_) and low <= value <= high for value in values):
        raise ViewerError(f"expected integers from {low} to {high}, got {tuple(values)!r:.80}")
    if is_normalized:  # OpenGL 2.1, table 2.9
        return [(2 * int(value) + 1 if low < 0 else int(value)) / (high - low) for value in values]
    return values


def vector_components(vector: Any, count: int) -> Sequence[Any]:
    """Return the components that a call ending in `v` reads from its array argument.

    As in C, it reads the first `count` of a longer vector. An array that is too short, or has more than 4
    components, is returned whole, so that the caller's length check refuses it.
    """
    values = vector if isinstance(vector, list | tuple) else np.ravel(vector).tolist()
    return values[:count] if len(values) <= 4 else values
