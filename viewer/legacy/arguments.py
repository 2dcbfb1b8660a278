"""Checking a call's arguments, and converting them as its name's suffix says."""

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
FLOATS = ("f", "d")
_INTEGERS = {"b": "i1", "ub": "u1", "s": "i2", "us": "u2", "i": "i4", "ui": "u4"}
_RANGES = {suffix: np.iinfo(type) for suffix, type in _INTEGERS.items()}


class Suffix(NamedTuple):
    """The end of a name such as glColor3ubv."""

    size: int = 0
    type: str = "d"
    is_vector: bool = False


class Parameter(NamedTuple):
    """A state variable."""

    default: Any  # a number, or a tuple of them
    choices: tuple[str, ...] = ()
    legal: tuple[str, Callable[[float], bool]] | None = None  # in words, and as a test
    is_color: bool = False
    convert: Callable[[float], Any] = float

    @property
    def size(self) -> int:
        return len(self.default) if isinstance(self.default, tuple) else 1

    def checked(self, name: str, given: Sequence[Any], type: str = "d") -> Any:
        if self.choices:
            return GL[one_of(given[0] if len(given) else None, self.choices)]
        values = tuple(map(self.convert, numbers(given, self.size, type, self.is_color)))
        if self.legal and not self.legal[1](values[0]):
            raise ViewerError(f"GL_{name} must be {self.legal[0]}, not {values[0]:g}")
        return values if self.size > 1 else values[0]


def choice(default: str, *others: str) -> Parameter:
    return Parameter(GL[default], tuple(dict.fromkeys((default, *others))))


def one_of(number: Any, names: tuple[str, ...]) -> str:
    """The name of a constant that must be among these."""
    try:
        return _by_number(names)[number]
    except (KeyError, TypeError):
        shown = f"{number:#06x}" if type(number) is int else f"{number!r:.40}"
        known = [f"GL_{name}" for name, each in GL.items() if isinstance(number, int) and each == number]
        legal = ", ".join(f"GL_{name}" for name in names)
        raise ViewerError(
            f"{known[0] if len(known) == 1 else shown} is illegal here, or not covered; choose from {legal}"
        ) from None


@cache
def _by_number(names: tuple[str, ...]) -> dict[int, str]:
    return {GL[name]: name for name in names}


def whole(number: Any, what: str, least: int = 0) -> int:
    if not hasattr(number, "__index__") or not least <= number < 2**32:
        raise ViewerError(f"{what} must be a 32-bit integer from {least}, not {number!r:.40}")
    return operator.index(number)


def numbers(given: Sequence[Any], count: int, type: str = "d", is_normalized: bool = False) -> Sequence[Any]:
    """So many numbers that float32 holds. Normalized integers span 0 to 1, or -1 to 1 if they are signed."""
    if len(given) != count:
        raise ViewerError(f"expected {count} number{'s' * (count > 1)}, got {len(given)}")
    if type in FLOATS:
        with suppress(TypeError, OverflowError):
            if all(map(math.isfinite, values := array("f", given))):
                return values
        raise ViewerError(f"expected finite numbers that float32 holds, got {tuple(given)!r:.80}")
    low, high = _RANGES[type].min, _RANGES[type].max
    if not all(isinstance(each, int | np.integer | np.bool_) and low <= each <= high for each in given):
        raise ViewerError(f"expected integers from {low} to {high}, got {tuple(given)!r:.80}")
    if is_normalized:  # OpenGL 2.1, table 2.9
        return [(2 * int(each) + 1 if low else int(each)) / (high - low) for each in given]
    return given


def pointed_to(vector: Any, count: int) -> Sequence[Any]:
    """What a `v` call reads. As in C, it may be the start of a longer vector."""
    values = vector if isinstance(vector, list | tuple) else np.ravel(vector).tolist()
    return values[:count] if len(values) <= 4 else values
