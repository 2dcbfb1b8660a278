"""GLSL's types. `str` of a type is its GLSL name, and `word_count` is a value's size in 32-bit words."""

import math
import re
from dataclasses import dataclass
from functools import cached_property, lru_cache

SCALAR_BY_PREFIX = {"": "float", "i": "int", "u": "uint", "b": "bool"}  # the prefix is that of `ivec3`


@dataclass(frozen=True)
class Numeric:
    """A scalar, vector or matrix type, or an array of one with any number of dimensions."""

    scalar: str  # "float", "int", "uint" or "bool"
    element_shape: tuple[int, ...] = ()  # () for a scalar, (n,) for a vector, (rows, columns) for a matrix
    array_lengths: tuple[int, ...] = ()  # outermost first

    @cached_property
    def shape(self) -> tuple[int, ...]:
        """The shape of one value as a numpy array."""
        return self.array_lengths + self.element_shape

    @cached_property
    def word_count(self) -> int:
        return math.prod(self.shape)

    def __str__(self) -> str:
        name = self.scalar
        if len(self.element_shape) == 1:
            prefix = "" if self.scalar == "float" else self.scalar[0]
            name = f"{prefix}vec{self.element_shape[0]}"
        elif self.element_shape:
            rows, columns = self.element_shape
            name = f"mat{rows}" if rows == columns else f"mat{columns}x{rows}"
        return name + "".join(f"[{length}]" for length in self.array_lengths)


@dataclass(frozen=True)
class Struct:
    """A struct type, with (name, type) for each member. In Python a value of it is a dict."""

    name: str
    members: tuple[tuple[str, "Type"], ...]

    @cached_property
    def word_count(self) -> int:
        return sum(member.word_count for _, member in self.members)

    def __str__(self) -> str:
        return self.name


@dataclass(frozen=True)
class Array:
    """An array type whose elements are not `Numeric`. In Python a value of it is a list."""

    element: "Type"
    length: int

    @property
    def word_count(self) -> int:
        return self.length * self.element.word_count

    def __str__(self) -> str:
        name, bracket, inner_sizes = str(self.element).partition("[")
        return f"{name}[{self.length}]{bracket}{inner_sizes}"


@dataclass(frozen=True)
class Sampler:
    """A sampler type, such as `sampler2D`. It is opaque, so a value of it has no words."""

    name: str
    word_count = 0

    def __str__(self) -> str:
        return self.name


Type = Numeric | Struct | Array | Sampler


@lru_cache(maxsize=256)
def built_in_type(name: str) -> Type | None:
    """Return the scalar, vector, matrix or sampler type of GLSL 3.30 that has this name, or None."""
    if name in SCALAR_BY_PREFIX.values():
        return Numeric(name)
    if match := re.fullmatch(r"([iub]?)vec([234])", name):
        return Numeric(SCALAR_BY_PREFIX[match[1]], (int(match[2]),))
    if match := re.fullmatch(r"mat([234])(?:x([234]))?", name):
        columns, rows = int(match[1]), int(match[2] or match[1])
        return Numeric("float", (rows, columns))
    return Sampler(name) if re.match(r"[iu]?sampler([123]D|Cube|Buffer)", name) else None


def array_of(element: Type, length: int) -> Type:
    """Return the type of an array of `length` elements. An array of a `Numeric` is itself `Numeric`."""
    if isinstance(element, Numeric):
        return Numeric(element.scalar, element.element_shape, (length, *element.array_lengths))
    return Array(element, length)


def contains_sampler(type: Type) -> bool:
    """Return whether a type is a sampler, or a struct or array with a sampler at any depth."""
    if isinstance(type, Struct):
        return any(contains_sampler(member) for _, member in type.members)
    return contains_sampler(type.element) if isinstance(type, Array) else isinstance(type, Sampler)


def numeric_type(name: str) -> Numeric | None:
    """Return the scalar, vector or matrix type that has this name, or None."""
    type = built_in_type(name)
    return type if isinstance(type, Numeric) else None


def is_numeric(name: str) -> bool:
    """Return whether a name is that of a scalar, vector or matrix type."""
    return numeric_type(name) is not None
