"""What scene files and material files share: their TOML, their version, and how they name other files."""

import os
import re
import tomllib
import unicodedata
from pathlib import Path
from typing import Any

from viewer.errors import ViewerError
from viewer.files import read_text

VERSION = 1
MAX_FILE_BYTES = 10_000_000


class Ordered(dict[str, Any]):
    """A table whose keys apply in order. tomli-w alone would move its inner tables after the rest."""


def read_table(path: Path) -> dict[str, Any]:
    """The contents of one of our TOML files, less its version."""
    text = read_text(path, MAX_FILE_BYTES)
    try:
        table = tomllib.loads(text)
    except ValueError as error:
        raise ViewerError(f"{path}: not valid TOML: {error}{_look_alike(text, error)}") from None
    except RecursionError:
        raise ViewerError(f"{path}: not valid TOML: nested too deeply") from None
    version = table.pop("version", VERSION)
    if version != VERSION or isinstance(version, bool):
        raise ViewerError(f"{path}: version: this shadeview reads version {VERSION}, not {version!r}")
    return table


def toml_text(table: dict[str, Any]) -> str:
    """The contents of such a file. tomli-w alone would give each number of a list a line of its own."""
    import tomli_w  # most runs save nothing

    inlined: dict[str, str] = {}

    def inline(value: Any) -> str:
        if isinstance(value, dict):
            pairs = (tomli_w.dumps({key: 0})[:-2] + inline(item) for key, item in value.items())
            return "{ " + ", ".join(pairs) + " }"
        if isinstance(value, list):
            return f"[{', '.join(map(inline, value))}]"
        return tomli_w.dumps({"v": value})[4:-1]

    def marked(value: Any, is_ordered: bool = False) -> Any:
        if is_ordered:
            inlined[mark := os.urandom(16).hex()] = inline(value)
            return mark
        if isinstance(value, dict):
            return {key: marked(item, isinstance(value, Ordered)) for key, item in value.items()}
        return list(map(marked, value)) if isinstance(value, list) else value

    text = tomli_w.dumps(marked({"version": VERSION, **table}))
    text = re.sub(
        r"\[\n((?: +[-+.\de]+,\n)+) *\]", lambda found: f"[{' '.join(found[1].split())[:-1]}]", text
    )
    return re.sub(r'"([0-9a-f]{32})"', lambda found: inlined.get(found[1], found[0]), text)


def relative_path(path: Path, folder: Path) -> str:
    """How a file that lies in `folder` names `path`."""
    try:
        # `..` is followed from where the folder really is, so links must be resolved first.
        return Path(os.path.relpath(path.parent.resolve(), folder.resolve()), path.name).as_posix()
    except ValueError:  # on another drive
        return path.as_posix()


def named_path(folder: Path, text: str) -> Path:
    """The file that `text` names, in a file that lies in `folder`."""
    if not text:
        raise ViewerError("the path is empty")
    if re.match(r"[a-z][a-z0-9+.-]+://", text, re.IGNORECASE):
        raise ViewerError(f"{text}: only local files are opened")
    path = folder / text
    if "\\" in text and not os.path.lexists(path):  # written on Windows
        path = folder / text.replace("\\", "/")
    return path


def _look_alike(text: str, error: ValueError) -> str:
    """Name the character at fault if it only looks like ASCII, as a no-break space or a curly quote does."""
    if place := re.search(r"at line (\d+), column (\d+)", str(error)):
        found = text.split("\n")[int(place[1]) - 1][int(place[2]) - 1 :][:1]
        if not found.isascii():
            return f"; that is U+{ord(found):04X} {unicodedata.name(found, '')}".rstrip()
    return ""
