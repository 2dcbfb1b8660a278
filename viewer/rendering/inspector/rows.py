"""The report's rows: a value, its formula, and that formula with the numbers in it."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from viewer.scene.schema.setting import Vector

Value = float | Vector
Symbols = Mapping[str, Value]

_SYMBOL = re.compile(r"\{(.+?)\}(?=(\^|, 0\)\^|))")  # and the sign of a power, if it is the base


class Row(NamedTuple):
    name: str
    text: str
    color: Vector | None = None  # as the screen would show it
    note: str = ""
    formula: str = ""
    working: str = ""
    warning: str = ""  # such as what was clamped here


class Section(NamedTuple):
    heading: Row
    rows: list[Row]
    vertex: int | None = None  # in Gouraud shading, whose lighting it is
    light: int | None = None


def worked(name: str, value: Value, formula: str = "", symbols: Symbols | None = None) -> Row:
    """In `formula`, each of the `symbols` stands in braces. A remark may follow a semicolon."""
    numbers = (value,) if isinstance(value, float | int) else value
    text = " ".join(f"{x:z7.4f}" if abs(x) < 1e4 else f"{x:.6g}" for x in numbers)

    def named(match: re.Match[str]) -> str:
        return f"({match[1]})" if match[2] == "^" and "·" in match[1] else match[1]

    def filled(match: re.Match[str]) -> str:
        return _operand((symbols or {})[match[1]], is_base=bool(match[2]))

    working = _SYMBOL.sub(filled, formula.partition(";")[0])
    return Row(name, text, formula=_SYMBOL.sub(named, formula), working=working)


def as_text(report: list[Section]) -> str:
    lines = []
    for section in report:
        for indent, row in [("", section.heading), *(("  ", row) for row in section.rows)]:
            parts = f"{indent + row.name:<16}{row.text}", row.note, row.warning and f"[{row.warning}]"
            lines.append("  ".join(filter(None, parts)).rstrip())
            lines += [f"      = {each}" for each in (row.formula, row.working) if each]
    return "\n".join(lines)


def _operand(value: Value, is_base: bool) -> str:
    """A grey is one number. A power would magnify the rounding of its base."""
    digits = 7 if is_base else 5
    numbers = [f"{x + 0:.{digits}g}" for x in ((value,) if isinstance(value, float | int) else value)]
    if len(set(numbers)) > 1:
        return f"({', '.join(numbers)})"
    return f"({numbers[0]})" if is_base and numbers[0].startswith("-") else numbers[0]
