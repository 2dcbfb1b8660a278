"""Keys and values as they are typed on a command line."""

import re
import tomllib
from typing import Any

from viewer.errors import ViewerError
from viewer.scene.display import Pane
from viewer.scene.schema.setting import Kind, Setting


class Argument(str):
    """A value that waits for its key's declaration: 1975 is a number, unless it is a title."""

    def read(self, setting: Setting | None) -> Any:
        value, kind = literal(str(self)), setting and setting.kind
        if kind in (Kind.TEXT, Kind.CHOICE, Kind.ASSET) and not isinstance(value, str):
            return str(self)
        return [value] if kind is Kind.INDICES and isinstance(value, int) else value


def parse_assignment(text: str) -> tuple[str, Argument]:
    """`KEY=VALUE` from a command line."""
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        raise ViewerError(f"expected KEY=VALUE, got {text!r}")
    return key.strip(), Argument(value)


def comparison(text: str) -> list[Pane]:
    """The panes for `KEY=A,B,C`. A value in brackets may hold commas."""
    key, _, listed = text.partition("=")
    values = [value.strip() for value in re.findall(r"(?:\[[^\]]*\]+|\{[^}]*\}|[^,])+", listed)]
    if not key.strip() or not values:
        raise ViewerError(f"expected KEY=A,B,C, got {text!r}")
    return [Pane(f"{key.strip()} = {value}", {key.strip(): Argument(value)}) for value in values]


def literal(text: str) -> Any:
    """A TOML value, numbers with commas between them, or else the text itself."""
    try:
        numbers = [
            int(part) if part.strip().isdigit() else float(part) for part in text.strip("[]").split(",")
        ]
        return numbers if len(numbers) > 1 or text.startswith("[") else numbers[0]
    except ValueError:
        pass
    try:
        table = tomllib.loads(f"value = {text}")
    except (ValueError, RecursionError):
        return text
    return table["value"] if len(table) == 1 else text
