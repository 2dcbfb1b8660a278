"""GLSL text made ready for a driver: its version, defines and includes, and where each line came from."""

import math
import numbers
import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from viewer import files
from viewer.errors import ShaderError, ViewerError

Define = bool | int | float | str

MAX_FILE_BYTES = 10_000_000
MAX_LINES = 1_000_000

_COMMENT = re.compile(r"//[^\n]*|/\*.*?\*/", re.DOTALL)
_DIRECTIVE = re.compile(r"\s*#\s*(\w+)\s*(.*?)\s*$")
_INCLUDED = re.compile(r'"([^"]+)"|<([^>]+)>')
# Directives for other preprocessors, which a driver would refuse or which would upset the line map.
_NOT_FOR_THE_DRIVER = re.compile(
    r"\s*#\s*(line\b|pragma\s+once\b|extension\s+GL_(GOOGLE_include_directive|ARB_shading_language_include))"
)


@dataclass(frozen=True)
class Snippet:
    """GLSL held in memory. Errors cite `path_or_name`; if it is a Path, includes are found beside it."""

    text: str
    path_or_name: Path | str = "<source>"


@dataclass(frozen=True)
class Source:
    """A whole shader. `origins[i]` is the file and the line number behind line i + 1 of `text`."""

    text: str
    origins: tuple[tuple[str, int], ...] = field(default=(), compare=False, repr=False)
    name: str = field(default="<source>", compare=False)

    def place(self, line: int) -> str:
        """`file:line` for a line of `text`, counted from 1. A generated line has only a name."""
        file, number = self.origins[line - 1] if 0 < line <= len(self.origins) else (self.name, 0)
        return f"{file}:{number}" if number else file

    def error(self, line: int, cause: str) -> ShaderError:
        """An error that names the place of a line of `text`, and shows the line."""
        lines = self.text.split("\n")
        shown = lines[line - 1].strip() if 0 < line <= len(lines) else ""
        return ShaderError(f"{self.place(line)}: {cause}" + (f"\n    {shown[:200]}" if shown else ""))


def without_comments(text: str) -> str:
    """The same code on the same lines, with a space for each comment."""
    return _COMMENT.sub(lambda comment: " " + "\n" * comment[0].count("\n"), text)


def expand(
    source: str | Path | Snippet,
    *,
    defines: Mapping[str, Define] | None = None,
    includes: Mapping[str, Snippet] | None = None,
    name: str = "<source>",
) -> Source:
    """GLSL text, or a file, with `#version` first, then the defines, and every `#include` expanded.

    An included name is looked up in `includes`, then beside the including file, then in the shader
    library. Text that has no file looks in the current folder last. Each file counts once.
    """
    if isinstance(source, str):
        source = Snippet(source, name)
    elif not isinstance(source, Snippet):
        source = _read(Path(source))
    name = str(source.path_or_name)
    defines = defines or {}
    flags = {key: value for key, value in defines.items() if isinstance(value, bool)}
    expansion = _Expansion(includes or {}, flags, lines=[("#version 330 core", name, 0)])
    expansion.lines += [(_define(key, value), "defines", 0) for key, value in defines.items()]
    expansion.add(source)
    text = "".join(f"{line}\n" for line, _, _ in expansion.lines)
    return Source(text, tuple((file, number) for _, file, number in expansion.lines), name)


@dataclass
class _Expansion:
    """The state of one `expand`. Conditions are left to the driver; only their nesting is followed."""

    includes: Mapping[str, Snippet]
    flags: Mapping[str, bool]
    lines: list[tuple[str, str, int]]
    # The #if branches that are open, each known by the output line on which it starts.
    branches: tuple[int, ...] = ()
    # For each file, the branches in which it has been expanded.
    expanded: dict[Snippet, list[tuple[int, ...]]] = field(default_factory=dict)

    def add(self, root: Snippet) -> None:
        stack = [self._copy(root)]  # not recursion: the nesting limit must not depend on Python's
        while stack:
            if (request := next(stack[-1], None)) is None:
                stack.pop()
                continue
            included, place = request
            if len(stack) > files.MAX_NESTING:
                raise ShaderError(f"{place}: includes nest more than {files.MAX_NESTING} deep")
            if len(self.lines) > MAX_LINES:
                raise ShaderError(f"{place}: includes expand to more than {MAX_LINES:,} lines")
            stack.append(self._copy(included))

    def _copy(self, snippet: Snippet) -> Iterator[tuple[Snippet, str]]:
        """Copy a file's lines unless they are sure to be there already, pausing at each file it includes."""
        file = str(snippet.path_or_name)
        identity = Snippet(snippet.text, os.path.realpath(file))
        earlier = self.expanded.setdefault(identity, [])
        if any(self.branches[: len(branches)] == branches for branches in earlier):
            return
        guarded = bool(self.branches or earlier)  # only the driver knows which copy is the first live one
        earlier.append(self.branches)
        if guarded:
            guard = f"SHADEVIEW_INCLUDED_{list(self.expanded).index(identity)}"
            self.lines += [(f"#ifndef {guard}", file, 0), (f"#define {guard}", file, 0)]

        text = snippet.text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
        text = text.removesuffix("\n")
        written, code = text.split("\n"), without_comments(text).split("\n")
        if any(_is_edited(line) and written[i] != line for i, line in enumerate(code)):
            written = code  # a comment may begin or end on a line that is about to be replaced
        for number, (line, bare) in enumerate(zip(written, code, strict=True), 1):
            keyword, rest = match.groups() if (match := _DIRECTIVE.match(bare)) else ("", "")
            if keyword == "include":
                yield from self._include(rest, snippet, number)
            elif keyword == "version":
                if self.lines[0][2] == 0 and len(self.expanded) == 1:
                    self.lines[0] = (bare.strip(), file, number)
            elif not (keyword and _NOT_FOR_THE_DRIVER.match(bare)):
                self._follow_branches(keyword)
                self.lines.append(
                    (self._condition(line) if keyword in ("if", "elif") else line, file, number)
                )
        if guarded:
            self.lines.append(("#endif", file, 0))

    def _include(self, argument: str, parent: Snippet, number: int) -> Iterator[tuple[Snippet, str]]:
        place = f"{parent.path_or_name}:{number}"
        match = _INCLUDED.fullmatch(argument)
        if match and (found := self._find(match[1] or match[2], parent)):
            yield found, place
            return
        cause = f"cannot find {argument} to include" if match else 'expected #include "file"'
        if not self.branches:
            raise ShaderError(f"{place}: {cause}\n    #include {argument}")
        self.lines.append((f"#error {cause}", str(parent.path_or_name), number))  # the branch may be dead

    def _find(self, name: str, parent: Snippet) -> Snippet | None:
        if name in self.includes:
            return self.includes[name]
        library, origin = files.bundled("shaders"), parent.path_or_name
        for folder in (origin.parent, library) if isinstance(origin, Path) else (library, Path()):
            if os.path.exists(folder / name):  # noqa: PTH110 - Path.exists raises on an overlong name
                return _read(folder / name)
        return None

    def _follow_branches(self, keyword: str) -> None:
        if keyword in ("elif", "else", "endif"):
            self.branches = self.branches[:-1]
        if keyword in ("if", "ifdef", "ifndef", "elif", "else"):
            self.branches += (len(self.lines),)

    def _condition(self, line: str) -> str:
        """The line with 1 or 0 for each bool define: to the preprocessor, `true` is an unknown name."""
        return re.sub(
            r"defined[\s(]+\w+|\w+",
            lambda word: str(int(self.flags[word[0]])) if word[0] in self.flags else word[0],
            line,
        )


def _is_edited(line: str) -> bool:
    match = _DIRECTIVE.match(line)
    return match is not None and (match[1] in ("include", "version") or bool(_NOT_FOR_THE_DRIVER.match(line)))


def _read(path: Path) -> Snippet:
    return Snippet(files.read_text(path, MAX_FILE_BYTES), path)


def _define(name: str, value: Define) -> str:
    if not re.fullmatch(r"[A-Za-z_]\w*(\([\w, ]*\))?", name, re.ASCII):
        raise ViewerError(f"defines: {name!r} is not a name that GLSL allows")
    if isinstance(value, bool):
        text = str(value).lower()
    elif isinstance(value, numbers.Integral):
        text = str(value)
    elif isinstance(value, numbers.Real) and math.isfinite(value):
        text = repr(float(value))
    elif isinstance(value, str) and not re.search(r"[\r\n]|\\$", value):
        text = value
    else:
        raise ViewerError(f"defines: {name}: expected a bool, a finite number or one line, not {value!r}")
    return f"#define {name} {text}"
