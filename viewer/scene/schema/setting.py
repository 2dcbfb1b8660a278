"""The declaration of a setting, and the validation of values and function arguments against one.

Validation returns a value's "stored form": the one type that its setting holds, such as a tuple of floats for
any sequence of numbers. An illegal value raises `ViewerError`.
"""

import math
import os
import re
import reprlib
from collections.abc import Callable, Mapping, Sized
from dataclasses import dataclass
from enum import Enum
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from viewer.errors import ViewerError, suggestion, unknown_key_error, warn
from viewer.glsl.source import reject_file_name
from viewer.scene.color import Spectrum

Vector = tuple[float, ...]
Color = Vector | Spectrum

LARGEST = 1e30  # the largest magnitude of any number, so that it fits in float32
_BYTE_COLOR_THRESHOLD = 16  # a reflectance that reaches this was meant to run to 255


class Kind(Enum):
    """The type of a setting. Each member's value describes that type in error messages and the manual."""

    BOOL = "true or false"
    INTEGER = "a whole number"
    NUMBER = "a number"
    CHOICE = "a name"
    COLOR = "a colour"
    VECTOR = "numbers"
    ROWS = "rows of numbers"  # a model's array of vectors
    INDICES = "a list of indices"
    ASSET = "a name or a path"  # an instance of `Setting.holds`, such as a mesh, loaded by name
    TABLE = "a table"  # a nested dataclass of settings, of the class `Setting.holds`
    TABLES = "a list of tables"
    TEXT = "text"
    ASSIGNMENTS = "a table of keys and values"  # such as a pane's overrides, as for `--set`
    UNIFORMS = "a table of uniform values"  # in which text is the path of an image
    SHADER = "a shader file"  # a `Path`, or in Python GLSL text
    FOLDERS = "a list of folders"
    NUMBERS = "a list of numbers"
    VALUES = "a list of values"  # each of which another setting validates
    NAME_OR_INDEX = "a name or an index"


@dataclass(frozen=True)
class Setting:
    """The declaration of one setting: its name, type, default, legal values and help text.

    Validation, scene files, `--set`, the window's controls and the reference manual all derive from it.
    """

    name: str
    kind: Kind
    default: Any
    help: str
    low: float = -LARGEST
    high: float = LARGEST
    slider: tuple[float, float] | None = None  # the range of its slider: the useful part of low..high
    choices: tuple[str, ...] = ()
    size: int = 3  # the number of components of a vector, or of a row
    spread: bool = False  # whether a scalar is broadcast to all of a vector's components
    max_entries: int | None = None  # the maximum number of entries: rows, indices, or tables in a list
    optional: bool = False  # whether None is legal
    holds: Any = None  # the class of an asset or a table
    rule: Callable[[Any], Any] | None = None  # an extra validator, run first; it may convert the value
    uniform: str | None = None  # for a reflectance model's parameter: the name of its GLSL uniform
    is_intensity: bool = False  # whether a colour is emitted light, which may well exceed 1

    def validate(self, value: Any) -> Any:
        """Validate a value, and return it in its stored form. Errors do not name the setting."""
        if value is None and self.optional:
            return None
        if self.rule is not None:
            value = self.rule(value)
        if isinstance(value, np.ndarray | np.generic):
            value = value.tolist()
        return _VALIDATORS[self.kind](self, value)

    def validate_named(self, value: Any) -> Any:
        """Validate a value, and return it in its stored form. Errors start with the setting's name."""
        try:
            return self.validate(value)
        except ViewerError as error:
            raise ViewerError(f"{self.name}: {error}") from None

    @property
    def limits(self) -> str:
        """The legal range as text, such as "0 to 1" or "0 or more"; empty if it is unbounded."""
        if self.high < LARGEST:
            return f"{self.low:g} to {self.high:g}" if self.low > -LARGEST else f"up to {self.high:g}"
        return f"{self.low:g} or more" if self.low > -LARGEST else ""


def validate_setting(settings: Mapping[str, Setting], name: str, value: Any) -> Any:
    """Validate a value for the setting `name`, and return its stored form. An unknown name is an error."""
    if name not in settings:
        raise unknown_key_error(name, settings)
    stored = settings[name].validate_named(value)
    if settings[name].kind is Kind.COLOR and (hint := _byte_color_hint(settings[name], stored)):
        warn(f"{name}: {hint}")  # and no error, since OpenGL does not clamp its colours
    return stored


def _byte_color_hint(setting: Setting, color: Any) -> str:
    """Return advice if a setting's value looks like a colour from 0 to 255, and otherwise ""."""
    if isinstance(color, Spectrum) or color is None:
        return ""
    may_exceed_one = setting.is_intensity or 1 < setting.high < LARGEST  # such as glTF's specular colour
    threshold = 255 if may_exceed_one else _BYTE_COLOR_THRESHOLD
    if max(color[:3]) < threshold or not 0 <= min(color[:3]) <= max(color[:3]) <= 255:
        return ""
    text = bytes(map(round, color[:3])).hex()
    return f'colours run from 0 to 1, not to 255; divide by 255, or write "#{text}"'


def rgba(color: Color) -> Vector:
    """Return a stored colour (RGB, RGBA or a spectrum) as RGBA. Alpha defaults to 1."""
    numbers = color.rgb() if isinstance(color, Spectrum) else color
    return numbers if len(numbers) == 4 else (*numbers, 1.0)


def screen_color(color: Color) -> Vector:
    """Return a stored colour as RGBA, with each channel clamped to 0..1."""
    return tuple(min(max(channel, 0.0), 1.0) for channel in rgba(color))


def _mismatch_error(expected: str, value: Any) -> ViewerError:
    """Build the error "expected ..., got ...", with the value abbreviated."""
    return ViewerError(f"expected {expected}, got {reprlib.repr(value):.80}")


def _is_number(value: Any) -> bool:
    return isinstance(value, (float, int, Real)) and not isinstance(value, bool)  # Real alone is slow


def _as_list(value: Any, expected: str) -> list[Any]:
    """Return a sequence's items. Reject a scalar, a string or a mapping, saying what was `expected`."""
    if isinstance(value, str | bytes | Mapping) or not hasattr(value, "__len__"):
        raise _mismatch_error(expected, value)
    return list(value)


def _check_bool(setting: Setting, value: Any) -> bool:
    if value not in (0, 1):
        raise _mismatch_error(Kind.BOOL.value, value)
    return bool(value)


def _check_float(setting: Setting, value: Any) -> float:
    if type(value) is float and setting.low <= value <= setting.high:  # fast path
        return value
    if not _is_number(value) or not abs(value) < math.inf:
        raise _mismatch_error("a finite number", value)
    if not setting.low <= value <= setting.high:
        expected = setting.limits if abs(value) <= LARGEST else f"a number within ±{LARGEST:g}"
        raise _mismatch_error(expected, value)
    return float(value)


def _check_int(setting: Setting, value: Any) -> int:
    if not _check_float(setting, value).is_integer():
        raise _mismatch_error(Kind.INTEGER.value, value)
    return int(value)


def _check_choice(setting: Setting, value: Any) -> str:
    if not isinstance(value, str):
        raise _mismatch_error(f"one of {', '.join(setting.choices)}", value)
    if value not in setting.choices:
        raise ViewerError(f"unknown value {reprlib.repr(value)}; {suggestion(value, setting.choices)}")
    return value


def _check_vector(setting: Setting, value: Any) -> Vector:
    """Validate `setting.size` numbers or, if `setting.spread`, one number that stands for them all."""
    expected = f"{'1 or ' if setting.spread else ''}{setting.size} numbers"
    items = [value] * setting.size if setting.spread and _is_number(value) else _as_list(value, expected)
    if len(items) != setting.size:
        raise _mismatch_error(expected, value)
    return tuple(_check_float(setting, item) for item in items)


def _check_color(setting: Setting, value: Any) -> Color:
    """Validate a grey level, RGB, RGBA, `#rrggbb[aa]` or a spectrum, and return a tuple or a `Spectrum`."""
    expected = "a colour: 1, 3 or 4 numbers, #rrggbb, or wavelengths and values"
    if isinstance(value, Spectrum):
        return value
    if isinstance(value, Mapping) and set(value) == {"wavelengths", "values"}:
        return Spectrum(**value)
    if isinstance(value, str) and re.fullmatch("#([0-9a-fA-F]{2}){3,4}", value):
        return tuple(byte / 255 for byte in bytes.fromhex(value[1:]))
    items = [value] * 3 if _is_number(value) else _as_list(value, expected)
    if len(items) not in (3, 4):
        raise _mismatch_error(expected, value)
    if setting.high == 1 and all(map(_is_number, items)) and (hint := _byte_color_hint(setting, items)):
        raise ViewerError(hint)
    return tuple(_check_float(setting, item) for item in items)


def check_length(setting: Setting, value: Any) -> list[Any]:
    """Return a sequence's items, checking that there are no more than the setting allows."""
    items = _as_list(value, setting.kind.value)
    if setting.max_entries is not None and len(items) > setting.max_entries:
        raise ViewerError(f"{len(items):,} entries, over the limit of {setting.max_entries}")
    return items


def _check_rows(setting: Setting, value: Any) -> tuple[Vector, ...]:
    return tuple(_check_vector(setting, row) for row in check_length(setting, value))


def _check_indices(setting: Setting, value: Any) -> tuple[int, ...]:
    return tuple(_check_int(setting, item) for item in check_length(setting, value))


def _check_numbers(setting: Setting, value: Any) -> Vector:
    return tuple(_check_float(setting, item) for item in check_length(setting, value))


def _check_values(setting: Setting, value: Any) -> tuple[Any, ...]:
    """Validate a sequence, and return it with every nested sequence as a tuple."""
    items = (item.tolist() if isinstance(item, np.ndarray) else item for item in check_length(setting, value))
    return tuple(
        _check_values(setting, item)
        if isinstance(item, Sized) and not isinstance(item, str | Mapping)
        else item
        for item in items
    )


def _check_name_or_index(setting: Setting, value: Any) -> str | int:
    if not isinstance(value, str) and not _is_number(value):
        raise _mismatch_error(setting.kind.value, value)
    return value if isinstance(value, str) else _check_int(setting, value)


def _check_instance(setting: Setting, value: Any) -> Any:
    """Validate an asset or a table, as an instance of `setting.holds`."""
    if not isinstance(value, setting.holds):
        name = getattr(setting.holds, "__name__", setting.name)
        raise _mismatch_error(f"{'an' if name[0] in 'AEIOU' else 'a'} {name}", value)
    return value


def _check_tables(setting: Setting, value: Any) -> list[Any]:
    """Validate a list of tables. A `list` is returned uncopied, so that in-place edits reach the scene."""
    items = check_length(setting, value)
    # Every frame validates the objects, so check them one by one only if some type differs.
    if set(map(type, items)) - {setting.holds}:
        items = [_check_instance(setting, item) for item in items]
    return value if isinstance(value, list) else items


def _check_text(setting: Setting, value: Any) -> str:
    if not isinstance(value, str):
        raise _mismatch_error(Kind.TEXT.value, value)
    return value


def _check_assignments(setting: Setting, value: Any) -> dict[str, Any]:
    """Validate a mapping with string keys, and return a shallow copy. Its values are not checked."""
    if not isinstance(value, Mapping):
        raise _mismatch_error(Kind.ASSIGNMENTS.value, value)
    return {_check_text(setting, key): item for key, item in value.items()}


def _check_shader(setting: Setting, value: Any) -> Path | str:
    """Validate a shader's file, or its GLSL text."""
    if isinstance(value, os.PathLike):
        return Path(value)
    if not isinstance(value, str):
        raise _mismatch_error("a shader file or GLSL text", value)
    reject_file_name(value)
    return value


def _check_folders(setting: Setting, value: Any) -> tuple[Path, ...]:
    """Validate one path, or a list of paths."""
    items = [value] if isinstance(value, str | os.PathLike) else check_length(setting, value)
    if not all(isinstance(item, str | os.PathLike) for item in items):
        raise _mismatch_error(setting.kind.value, value)
    return tuple(map(Path, items))


_VALIDATORS: dict[Kind, Callable[[Setting, Any], Any]] = {
    Kind.BOOL: _check_bool,
    Kind.INTEGER: _check_int,
    Kind.NUMBER: _check_float,
    Kind.CHOICE: _check_choice,
    Kind.COLOR: _check_color,
    Kind.VECTOR: _check_vector,
    Kind.ROWS: _check_rows,
    Kind.INDICES: _check_indices,
    Kind.ASSET: _check_instance,
    Kind.TABLE: _check_instance,
    Kind.TABLES: _check_tables,
    Kind.TEXT: _check_text,
    Kind.ASSIGNMENTS: _check_assignments,
    Kind.UNIFORMS: _check_assignments,
    Kind.SHADER: _check_shader,
    Kind.FOLDERS: _check_folders,
    Kind.NUMBERS: _check_numbers,
    Kind.VALUES: _check_values,
    Kind.NAME_OR_INDEX: _check_name_or_index,
}


def require_integer(name: str, value: Any, low: int, high: float = LARGEST) -> int:
    """Validate the function argument `name` as an integer from `low` to `high`, and return it."""
    return Setting(name, Kind.INTEGER, low, "", low, high).validate_named(value)


def require_number(name: str, value: Any, low: float, high: float) -> float:
    """Validate the function argument `name` as a finite number from `low` to `high`, and return it."""
    return Setting(name, Kind.NUMBER, low, "", low, high).validate_named(value)


def require_choice(name: str, value: Any, choices: tuple[str, ...]) -> str:
    """Validate the function argument `name` as one of `choices`, and return it."""
    return Setting(name, Kind.CHOICE, choices[0], "", choices=choices).validate_named(value)
