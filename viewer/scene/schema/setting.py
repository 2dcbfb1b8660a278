"""One setting's declaration, and checking a value against it."""

import math
import re
import reprlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import Enum
from numbers import Real
from typing import Any

import numpy as np

from viewer.errors import ViewerError, suggestion, unknown_key
from viewer.scene.spectrum import Spectrum

Vector = tuple[float, ...]
Color = Vector | Spectrum

LARGEST = 1e30  # float32 has to hold it


class Kind(Enum):
    """What a setting holds. The value is how messages and the manual name it."""

    BOOL = "true or false"
    INTEGER = "a whole number"
    NUMBER = "a number"
    CHOICE = "a name"
    COLOR = "a colour"
    VECTOR = "numbers"
    ROWS = "rows of numbers"
    INDICES = "a list of indices"
    ASSET = "a name or a path"  # an object of the class `holds`, which a scene file names
    TABLE = "a table"  # settings of the class `holds`
    TABLES = "a list of tables"
    TEXT = "text"
    ASSIGNMENTS = "a table of keys and values"


@dataclass(frozen=True)
class Setting:
    """The scene file, validation, `--set`, the panel and the manual all come from this."""

    name: str
    kind: Kind
    default: Any
    help: str
    low: float = -LARGEST
    high: float = LARGEST
    slider: tuple[float, float] | None = None  # the useful part of the legal range
    choices: tuple[str, ...] = ()
    size: int = 3  # numbers in a vector or a row
    spread: bool = False  # one number stands for all of a vector's
    most: int | None = None  # rows, or tables in a list
    optional: bool = False  # None is a value too
    holds: Any = None
    rule: Callable[[Any], Any] | None = None  # runs first; returns the value or raises ViewerError
    uniform: str | None = None  # a model parameter's name in GLSL

    def checked(self, value: Any) -> Any:
        """The value in its stored form. An error gives the cause, and does not name the setting."""
        if value is None and self.optional:
            return None
        if self.rule is not None:
            value = self.rule(value)
        if isinstance(value, np.ndarray | np.generic):
            value = value.tolist()
        return _CHECKS[self.kind](self, value)

    def named_check(self, value: Any) -> Any:
        """As `checked`, but an error starts with the setting's name."""
        try:
            return self.checked(value)
        except ViewerError as error:
            raise ViewerError(f"{self.name}: {error}") from None

    @property
    def limits(self) -> str:
        """The legal range in words; empty if any number will do."""
        if self.high < LARGEST:
            return f"{self.low:g} to {self.high:g}" if self.low > -LARGEST else f"up to {self.high:g}"
        return f"{self.low:g} or more" if self.low > -LARGEST else ""


def checked(settings: Mapping[str, Setting], name: str, value: Any) -> Any:
    """`value` in the form that the setting `name` stores. An error starts with the name."""
    if name not in settings:
        raise unknown_key(name, settings)
    return settings[name].named_check(value)


def rgba(color: Color) -> Vector:
    """Any stored colour as four numbers."""
    numbers = color.rgb() if isinstance(color, Spectrum) else color
    return numbers if len(numbers) == 4 else (*numbers, 1.0)


def screen_color(color: Color) -> Vector:
    """As four numbers that a screen can show."""
    return tuple(min(max(channel, 0.0), 1.0) for channel in rgba(color))


def _expected(what: str, value: Any) -> ViewerError:
    return ViewerError(f"expected {what}, got {reprlib.repr(value):.80}")


def _is_number(value: Any) -> bool:
    return isinstance(value, (float, int, Real)) and not isinstance(value, bool)  # Real alone is slow


def _items(value: Any, what: str) -> list[Any]:
    if isinstance(value, str | bytes | Mapping) or not hasattr(value, "__len__"):
        raise _expected(what, value)
    return list(value)


def _bool(setting: Setting, value: Any) -> bool:
    if value not in (0, 1):
        raise _expected(Kind.BOOL.value, value)
    return bool(value)


def _number(setting: Setting, value: Any) -> float:
    if type(value) is float and setting.low <= value <= setting.high:  # the usual case, kept quick
        return value
    if not _is_number(value) or not abs(value) < math.inf:
        raise _expected("a finite number", value)
    if not setting.low <= value <= setting.high:
        raise _expected(setting.limits if abs(value) <= LARGEST else f"a number within ±{LARGEST:g}", value)
    return float(value)


def _integer(setting: Setting, value: Any) -> int:
    if not _number(setting, value).is_integer():
        raise _expected(Kind.INTEGER.value, value)
    return int(value)


def _choice(setting: Setting, value: Any) -> str:
    if not isinstance(value, str):
        raise _expected(f"one of {', '.join(setting.choices)}", value)
    if value not in setting.choices:
        raise ViewerError(f"unknown value {reprlib.repr(value)}; {suggestion(value, setting.choices)}")
    return value


def _vector(setting: Setting, value: Any) -> Vector:
    what = f"{'1 or ' if setting.spread else ''}{setting.size} numbers"
    items = [value] * setting.size if setting.spread and _is_number(value) else _items(value, what)
    if len(items) != setting.size:
        raise _expected(what, value)
    return tuple(_number(setting, item) for item in items)


def _color(setting: Setting, value: Any) -> Color:
    what = "a colour: 1, 3 or 4 numbers, #rrggbb, or wavelengths and values"
    if isinstance(value, Spectrum):
        return value
    if isinstance(value, Mapping) and set(value) == {"wavelengths", "values"}:
        return Spectrum(**value)
    if isinstance(value, str) and re.fullmatch("#([0-9a-fA-F]{2}){3,4}", value):
        return tuple(byte / 255 for byte in bytes.fromhex(value[1:]))
    items = [value] * 3 if _is_number(value) else _items(value, what)
    if len(items) not in (3, 4):
        raise _expected(what, value)
    return tuple(_number(setting, item) for item in items)


def _listed(setting: Setting, value: Any) -> list[Any]:
    items = _items(value, setting.kind.value)
    if setting.most is not None and len(items) > setting.most:
        raise ViewerError(f"{len(items)} entries, over the limit of {setting.most}")
    return items


def _rows(setting: Setting, value: Any) -> tuple[Vector, ...]:
    return tuple(_vector(setting, row) for row in _listed(setting, value))


def _indices(setting: Setting, value: Any) -> tuple[int, ...]:
    return tuple(_integer(setting, item) for item in _listed(setting, value))


def _instance(setting: Setting, value: Any) -> Any:
    if not isinstance(value, setting.holds):
        name = getattr(setting.holds, "__name__", setting.name)
        raise _expected(f"{'an' if name[0] in 'AEIOU' else 'a'} {name}", value)
    return value


def _tables(setting: Setting, value: Any) -> list[Any]:
    items = _listed(setting, value)
    if set(map(type, items)) - {setting.holds}:  # every frame checks the objects, so the usual case is quick
        items = [_instance(setting, item) for item in items]
    return value if isinstance(value, list) else items


def _text(setting: Setting, value: Any) -> str:
    if not isinstance(value, str):
        raise _expected(Kind.TEXT.value, value)
    return value


def _assignments(setting: Setting, value: Any) -> dict[str, Any]:
    if not isinstance(value, Mapping):
        raise _expected(Kind.ASSIGNMENTS.value, value)
    return {_text(setting, key): item for key, item in value.items()}


_CHECKS: dict[Kind, Callable[[Setting, Any], Any]] = {
    Kind.BOOL: _bool,
    Kind.INTEGER: _integer,
    Kind.NUMBER: _number,
    Kind.CHOICE: _choice,
    Kind.COLOR: _color,
    Kind.VECTOR: _vector,
    Kind.ROWS: _rows,
    Kind.INDICES: _indices,
    Kind.ASSET: _instance,
    Kind.TABLE: _instance,
    Kind.TABLES: _tables,
    Kind.TEXT: _text,
    Kind.ASSIGNMENTS: _assignments,
}
