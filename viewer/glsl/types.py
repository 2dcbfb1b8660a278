"""GLSL's types, and how many 32-bit words a value of each takes."""

import math
import re
from dataclasses import dataclass
from functools import cached_property, lru_cache

VECTOR_SCALARS = {"": "float", "i": "int", "u": "uint", "b": "bool"}


@dataclass(frozen=True)
class Numeric:
    """A scalar, a vector or a matrix (rows, columns), inside any number of arrays."""

    scalar: str
    element: tuple[int, ...] = ()
    lengths: tuple[int, ...] = ()

    @cached_property
    def shape(self) -> tuple[int, ...]:
        return self.lengths + self.element

    @cached_property
    def words(self) -> int:
        return math.prod(self.shape)

    def __str__(self) -> str:
        name = self.scalar
        if len(self.element) == 1:
            name = f"{self.scalar[0].strip('f')}vec{self.element[0]}"
        elif self.element:
            rows, columns = self.element
            name = f"mat{rows}" if rows == columns else f"mat{columns}x{rows}"
        return name + "".join(f"[{length}]" for length in self.lengths)


@dataclass(frozen=True)
class Struct:
    name: str
    members: tuple[tuple[str, "Type"], ...]

    @cached_property
    def words(self) -> int:
        return sum(member.words for _, member in self.members)

    def __str__(self) -> str:
        return self.name


@dataclass(frozen=True)
class Array:
    """An array of anything but numbers. In Python it is a list."""

    element: "Type"
    length: int

    @property
    def words(self) -> int:
        return self.length * self.element.words

    def __str__(self) -> str:
        return f"{self.element}[{self.length}]"


@dataclass(frozen=True)
class Sampler:
    name: str
    words = 0

    def __str__(self) -> str:
        return self.name


Type = Numeric | Struct | Array | Sampler


@lru_cache(maxsize=256)
def built_in(name: str) -> Type | None:
    if name in VECTOR_SCALARS.values():
        return Numeric(name)
    if match := re.fullmatch(r"([iub]?)vec([234])", name):
        return Numeric(VECTOR_SCALARS[match[1]], (int(match[2]),))
    if match := re.fullmatch(r"mat([234])(?:x([234]))?", name):
        return Numeric("float", (int(match[2] or match[1]), int(match[1])))
    return Sampler(name) if re.match(r"[iu]?sampler([123]D|Cube|Buffer)", name) else None


def array_of(element: Type, length: int) -> Type:
    if isinstance(element, Numeric):
        return Numeric(element.scalar, element.element, (length, *element.lengths))
    return Array(element, length)


def holds_sampler(type: Type) -> bool:
    if isinstance(type, Struct):
        return any(holds_sampler(member) for _, member in type.members)
    return holds_sampler(type.element) if isinstance(type, Array) else isinstance(type, Sampler)


def is_numeric(name: str) -> bool:
    return isinstance(built_in(name), Numeric)
