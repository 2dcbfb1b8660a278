"""GLSL text that knows where each of its lines came from."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from viewer.errors import ShaderError

Define = bool | int | float | str

MAX_FILE_BYTES = 10_000_000

COMMENT = re.compile(r"//[^\n]*|/\*.*?\*/", re.DOTALL)
_QUOTED_OR_COMMENT = re.compile(rf'"[^"\n]*"|{COMMENT.pattern}', re.DOTALL)  # "//server/a.glsl" is a path
DIRECTIVE = re.compile(r"\s*#\s*(\w+)\s*(.*?)\s*$")


@dataclass(frozen=True)
class Snippet:
    """GLSL held in memory. Errors cite `path_or_name`; if it is a Path, includes are found beside it."""

    text: str
    path_or_name: Path | str = "<source>"


class Origin(NamedTuple):
    """A line as its author wrote it. A generated line has number 0."""

    file: str
    number: int = 0
    text: str = ""

    def error(self, cause: str) -> ShaderError:
        """An error that names this line and shows it."""
        place = f"{self.file}:{self.number}" if self.number else self.file
        shown = self.text.strip()[:200]
        return ShaderError(f"{place}: {cause}" + (f"\n    {shown}" if shown else ""))


@dataclass(frozen=True)
class Source:
    """A whole shader, and the origin of each of its lines."""

    text: str
    origins: tuple[Origin, ...] = field(default=(), compare=False, repr=False)
    name: str = field(default="<source>", compare=False)

    @classmethod
    def of_lines(cls, lines: Sequence[tuple[str, Origin]], name: str) -> "Source":
        return cls("".join(f"{line}\n" for line, _ in lines), tuple(origin for _, origin in lines), name)

    def origin(self, line: int) -> Origin:
        """Where a line of `text`, counted from 1, came from. A line past the end counts as the last."""
        return self.origins[min(max(line, 1), len(self.origins)) - 1] if self.origins else Origin(self.name)


def without_comments(text: str) -> str:
    """The same code on the same lines, with a space for each comment."""
    return _QUOTED_OR_COMMENT.sub(
        lambda found: found[0] if found[0][0] == '"' else " " + "\n" * found[0].count("\n"), text
    )
