"""TOML for scene and material files: reading, writing, the format version, and paths to other files."""

import os
import re
import tomllib
import unicodedata
from collections import Counter
from pathlib import Path
from typing import Any

from viewer.errors import ViewerError, error_context
from viewer.files import read_text
from viewer.scene.scene import Scene
from viewer.scene.schema.fields import declared_settings

VERSION = 1
MAX_FILE_BYTES = 10_000_000
_MAX_KEY_PARTS = 16  # the deepest key of a scene has 5
_MAX_DOTS = 500_000  # in all the keys of three or more parts
# An unclosed string matches too, so that no text is scanned twice.
_STRING_OR_COMMENT = re.compile(
    r'''"""(?:[^"\\]|\\.|"(?!""))*+"{0,5}|'{3}(?:[^']|'(?!''))*+'{0,5}'''
    r"""|"(?:[^"\\\n]|\\.)*+"?|'[^'\n]*+'?|#[^\n]*""",
    re.DOTALL,
)
_ARRAY_HEADER = re.compile(r"\[\[[ \t]*+(\w++)[ \t]*+]]")  # such as `[[lights]]`
_KEY_TAIL = re.compile(r"(?:\.[ \t]*+[\w-]++[ \t]*+){2,}+")  # `.b.c` of `a.b.c`; a number has only one dot
_MULTILINE_NUMBER_LIST = re.compile(r"\[\n((?: +[-+.\de]+,\n)+) *\]")  # one number and its comma on each line
_PLACEHOLDER = re.compile(r'"([0-9a-f]{32})"')  # a random string that `toml_text` puts in for a value


class OrderedTable(dict[str, Any]):
    """A table whose key order matters. Values are written inline, or tomli-w would put sub-tables last."""


def read_toml(path: Path) -> dict[str, Any]:
    """Read a scene or material file as a dictionary, after checking and removing its `version` key."""
    text = read_text(path, MAX_FILE_BYTES)
    with error_context(path):
        _check_table_counts(_STRING_OR_COMMENT.sub("_", text))
    try:
        table = tomllib.loads(text)
    except ValueError as error:
        raise ViewerError(f"{path}: not valid TOML: {error}{_non_ascii_hint(text, error)}") from None
    except RecursionError:
        raise ViewerError(f"{path}: not valid TOML: nested too deeply") from None
    version = table.pop("version", VERSION)
    if version != VERSION or isinstance(version, bool):
        raise ViewerError(f"{path}: version: this shadeview reads version {VERSION}, not {version!r}")
    return table


def _check_table_counts(bare_text: str) -> None:
    """Raise `ViewerError` if TOML without its strings and comments has too many tables to be a scene.

    This comes before parsing, because tomllib is slow, and its cost is quadratic in the parts of a key.
    """
    for name, count in Counter(_ARRAY_HEADER.findall(bare_text)).items():
        if (setting := declared_settings(Scene).get(name)) and count > (setting.max_entries or count):
            raise ViewerError(f"{name}: {count:,} entries, over the limit of {setting.max_entries}")
    dots = [tail.count(".") for tail in _KEY_TAIL.findall(bare_text)]
    if (parts := 1 + max(dots, default=0)) > _MAX_KEY_PARTS:
        raise ViewerError(f"a key has {parts:,} dotted parts, over the limit of {_MAX_KEY_PARTS}")
    if sum(dots) > _MAX_DOTS:
        raise ViewerError(f"its dotted keys nest {sum(dots):,} tables, over the limit of {_MAX_DOTS:,}")


def toml_text(table: dict[str, Any]) -> str:
    """Return the TOML text of a scene or material file, with the `version` key first.

    Lists of numbers stay on one line, where tomli-w alone would give each number a line of its own.
    """
    import tomli_w  # imported late, since most runs write no TOML

    inlined: dict[str, str] = {}

    def inline_text(value: Any) -> str:
        """Return a value as TOML on a single line."""
        if isinstance(value, dict):
            # Dumping `key = 0` and cutting off the 0 gives the key, quoted if need be, and the equals sign.
            pairs = (tomli_w.dumps({key: 0})[:-2] + inline_text(item) for key, item in value.items())
            return "{ " + ", ".join(pairs) + " }"
        if isinstance(value, list):
            return f"[{', '.join(map(inline_text, value))}]"
        return tomli_w.dumps({"v": value})[4:-1]  # without "v = " and the newline

    def with_placeholders(value: Any, is_ordered: bool = False) -> Any:
        """Replace each `OrderedTable`'s values by random strings, whose inline text goes in `inlined`."""
        if is_ordered:
            inlined[placeholder := os.urandom(16).hex()] = inline_text(value)
            return placeholder
        if isinstance(value, dict):
            return {
                key: with_placeholders(item, isinstance(value, OrderedTable)) for key, item in value.items()
            }
        return list(map(with_placeholders, value)) if isinstance(value, list) else value

    text = tomli_w.dumps(with_placeholders({"version": VERSION, **table}))
    text = _MULTILINE_NUMBER_LIST.sub(lambda match: f"[{' '.join(match[1].split())[:-1]}]", text)
    return _PLACEHOLDER.sub(lambda match: inlined.get(match[1], match[0]), text)


def relative_path(path: Path, folder: Path) -> str:
    """Return `path` relative to `folder` if possible, with forward slashes, for writing into a file there."""
    try:
        # `..` is followed from where the folder really is, so links must be resolved first.
        return Path(os.path.relpath(path.parent.resolve(), folder.resolve()), path.name).as_posix()
    except ValueError:  # on another drive
        return path.as_posix()


def resolve_path(folder: Path, text: str) -> Path:
    """Resolve a path that is written in a file in `folder`. Backslashes are accepted, and URLs refused."""
    if not text:
        raise ViewerError("the path is empty")
    if re.match(r"[a-z][a-z0-9+.-]+://", text, re.IGNORECASE):
        raise ViewerError(f"{text}: only local files are opened")
    path = folder / text
    if "\\" in text and not os.path.lexists(path):  # written on Windows
        path = folder / text.replace("\\", "/")
    return path


def _non_ascii_hint(text: str, error: ValueError) -> str:
    """Return a suffix for a TOML error that names the offending character if it is not ASCII, or else "".

    A no-break space or a curly quote looks like valid TOML in an editor.
    """
    if location := re.search(r"at line (\d+), column (\d+)", str(error)):
        character = text.split("\n")[int(location[1]) - 1][int(location[2]) - 1 :][:1]
        if not character.isascii():
            return f"; that is U+{ord(character):04X} {unicodedata.name(character, '')}".rstrip()
    return ""
