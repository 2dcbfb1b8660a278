"""GLSL source text: the map from its lines to source locations, and finding and writing its comments."""

import re
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from viewer.errors import ShaderError, ViewerError

Define = bool | int | float | str | None  # the value of a `#define`; None leaves the name undefined

MAX_FILE_BYTES = 10_000_000

DIRECTIVE = re.compile(r"\s*#\s*(\w+)\s*(.*?)\s*$")  # captures the keyword and the rest of the line
_COMMENT = re.compile(r"//[^\n]*|/\*.*?\*/", re.DOTALL)
_QUOTED_OR_COMMENT = re.compile(rf'"[^"\n]*"|{_COMMENT.pattern}', re.DOTALL)  # "//server/a.glsl" is a path
_LINE_WIDTH = 110
_MAX_QUOTED_LENGTH = 200  # the characters of a source line that an error quotes
_TO_ASCII = str.maketrans({"·": ".", "π": "pi", "α": "alpha", "²": "^2", "×": "x", "−": "-", "—": "-"})


@dataclass(frozen=True)
class Snippet:
    """GLSL held in memory. Errors cite `path_or_name`; if that is a Path, includes are found beside it."""

    text: str
    path_or_name: Path | str = "<source>"


class Origin(NamedTuple):
    """A source location: the file, the line number (0 for generated code) and the line as it was written."""

    file: str
    number: int = 0
    text: str = ""

    def error(self, cause: str) -> ShaderError:
        """Return an error that reads `file:line: cause` and quotes the line."""
        location = f"{self.file}:{self.number}" if self.number else self.file
        quoted = self.text.strip()[:_MAX_QUOTED_LENGTH]
        return ShaderError(f"{location}: {cause}" + (f"\n    {quoted}" if quoted else ""))


@dataclass(frozen=True)
class Source:
    """The text of a whole shader, with the source location of each line. Equality compares only the text."""

    text: str
    origins: tuple[Origin, ...] = field(default=(), compare=False, repr=False)
    name: str = field(default="<source>", compare=False)

    @classmethod
    def from_lines(cls, lines: Sequence[tuple[str, Origin]], name: str) -> "Source":
        """Build a source from (line, source location) pairs."""
        return cls("".join(f"{line}\n" for line, _ in lines), tuple(origin for _, origin in lines), name)

    def origin(self, line: int) -> Origin:
        """Return the source location of a line of `text`, counted from 1 and clamped to the last line."""
        return self.origins[min(max(line, 1), len(self.origins)) - 1] if self.origins else Origin(self.name)


def reject_file_name(text: str) -> None:
    """Raise `ViewerError` if text that was given as GLSL is one line with no function and no directive."""
    if text.strip() and set(text).isdisjoint("(#\n"):
        raise ViewerError(f"{text:.200}: not GLSL text; give a file as a pathlib.Path")


def without_comments(text: str) -> str:
    """Return the code with each comment replaced by a space. Line numbers do not change."""
    return _QUOTED_OR_COMMENT.sub(
        lambda match: match[0] if match[0][0] == '"' else " " + "\n" * match[0].count("\n"), text
    )


class CommentIndex:
    """A source's comments by line number, for the parser to attach to AST nodes.

    `leading` holds each run of whole-line comments under the number of its last line. `trailing` holds each
    one-line comment that follows code under the number of that line. Both are reduced to ASCII.
    """

    def __init__(self, text: str) -> None:
        self.leading: dict[int, list[str]] = {}
        self.trailing: dict[int, str] = {}
        line, offset = 1, 0
        for comment in _COMMENT.finditer(text):
            line, offset = line + text.count("\n", offset, comment.end()), comment.end()
            lines = [_sanitize_comment(raw_line) for raw_line in comment[0].split("\n")]
            if not text[text.rfind("\n", 0, comment.start()) + 1 : comment.start()].strip():
                self.leading[line] = [*self.leading.pop(line - len(lines), ()), *lines]
            elif len(lines) == 1:
                self.trailing[line] = lines[0]


def format_comment(text: str) -> list[str]:
    """Wrap a paragraph as `//` lines that are safe in GLSL and C. A list item gets a hanging indent."""
    indent = "  " if text.startswith("- ") else ""
    lines = textwrap.wrap(_sanitize_comment(text), _LINE_WIDTH - len("// "), subsequent_indent=indent)
    return [f"// {line}".rstrip("\\ ") for line in lines or [""]]


def _sanitize_comment(text: str) -> str:
    """Return a comment's text as one line of ASCII that no compiler can take for code.

    Some drivers refuse other characters even in a comment. A trailing backslash, or its trigraph `??/`, would
    swallow the next line, and moderngl obeys a commented-out `#include`.
    """
    text = " ".join(text.translate(_TO_ASCII).split()).encode("ascii", "backslashreplace").decode()
    # Put a space inside `??` and `#include`, and in place of each control character.
    return re.sub(r"(?<=\?)(?=\?)|(?<=#)(?=include)|[\x00-\x1f\x7f]", " ", text).rstrip("\\ ")
