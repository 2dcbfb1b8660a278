"""Assembly of a shader's text for the driver: `#version` first, then the defines, and `#include` expanded.

Macros and `#if` conditions are not evaluated here. "The library" is the shader files bundled with shadeview.
"""

import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, lru_cache
from itertools import count
from pathlib import Path

from viewer import files
from viewer.errors import ViewerError
from viewer.glsl.defines import warn_of_false_defines, with_defines
from viewer.glsl.features import default_defines
from viewer.glsl.source import (
    DIRECTIVE,
    MAX_FILE_BYTES,
    Define,
    Origin,
    Snippet,
    Source,
    without_comments,
)

MAX_LINES = 1_000_000
_INCLUDE_ARGUMENT = re.compile(r'(?:"([^"]+)"|<([^>]+)>|([^\s"<>;]+))\s*;?')  # "file", <file> or file
_PRAGMA_ONCE = re.compile(r"^[ \t]*#\s*pragma\s+once\b", re.MULTILINE)
# Directives for other preprocessors, which a driver would refuse or which would upset the line map.
_DROPPED_DIRECTIVE = re.compile(
    r"\s*#\s*(line\b|pragma\s+once\b|extension\s+GL_(GOOGLE_include_directive|ARB_shading_language_include))"
)


def expand_includes(
    source: str | Path | Snippet,
    *,
    defines: Mapping[str, Define] | None = None,
    includes: Mapping[str, Snippet | Path | str] | None = None,
    include_dirs: Sequence[Path] = (),
    opened: list[Path] | None = None,
) -> Source:
    """Expand every `#include` of GLSL text or of a file, and put `#version` and the defines first.

    An included name is looked up in `includes`, then beside the including file, in `include_dirs`, and in the
    shader library. Text that has no file looks in the current folder last. A file is included only once,
    unless it is used as a template. Only the outermost source's `#version` counts, and the default is
    `330 core`. A missing include raises ShaderError, except inside an `#if`, where it becomes an `#error`.
    The path of each file is appended to `opened`, even if the expansion then fails.
    """
    opened = [] if opened is None else opened
    if isinstance(source, Path):
        opened.append(source)
    source = _as_snippet(source)
    name = str(source.path_or_name)
    expander = _IncludeExpander(includes or {}, include_dirs, opened, [("#version 330 core", Origin(name))])
    expander.add_with_includes(source)
    expanded = Source.from_lines(expander.lines, name)
    warn_of_false_defines(expanded, defines or {})
    return with_defines(expanded, defines or {})


def checked_folders(include_dirs: Iterable[files.PathLike]) -> list[Path]:
    """Return one include folder, or several, as a list of Paths. Raise ViewerError if any is not a folder."""
    folders = [include_dirs] if isinstance(include_dirs, (str, os.PathLike)) else list(include_dirs or ())
    for folder in folders:
        if not isinstance(folder, (str, os.PathLike)) or not os.path.isdir(folder):  # noqa: PTH112
            raise ViewerError(f"include_dirs: {folder!s:.200} is not a folder")
    return list(map(Path, folders))


@dataclass
class _IncludeExpander:
    """The state of one include expansion. It tracks how `#if` branches nest, but does not evaluate them."""

    includes: Mapping[str, Snippet | Path | str]
    include_dirs: Sequence[Path]
    opened: list[Path]  # the files that have been included
    lines: list[tuple[str, Origin]]  # the output so far
    # The open #if branches, each identified by the output line on which it starts.
    branches: tuple[int, ...] = ()
    # For each file, the value of `branches` at every point where it has been expanded.
    expanded: dict[Snippet, list[tuple[int, ...]]] = field(default_factory=dict)
    last_copies: dict[Snippet, range] = field(default_factory=dict)  # each file's latest lines in the output
    guards: dict[Snippet, str] = field(default_factory=dict)  # the macro that each file's copies define
    macro_changes: list[tuple[int, str, str]] = field(default_factory=list)  # (output line, keyword, name)
    open_braces: int = 0
    inside_braces: set[Snippet] = field(default_factory=set)  # the files that were included in a function
    guard_numbers: Iterator[int] = field(default_factory=count)

    def add_with_includes(self, root: Snippet) -> None:
        """Append a file to the output, with all that it includes, depth first."""
        stack = [self._copy_file(root, "")]  # not recursion: the nesting limit must not depend on Python's
        while stack:
            if (request := next(stack[-1], None)) is None:
                stack.pop()
                continue
            included, origin = request
            if len(stack) > files.MAX_NESTING:
                raise origin.error(f"includes nest more than {files.MAX_NESTING} deep")
            if len(self.lines) > MAX_LINES:
                raise origin.error(f"includes expand to more than {MAX_LINES:,} lines")
            if isinstance(included.path_or_name, Path):
                self.opened.append(included.path_or_name)
            stack.append(self._copy_file(included, origin.file))

    def _copy_file(self, snippet: Snippet, includer: str) -> Iterator[tuple[Snippet, Origin]]:
        """Append a file's lines to the output, unless this or an enclosing `#if` branch has them already.

        At each `#include`, yield the included file and the directive's location, for the caller to expand.
        """
        file = str(snippet.path_or_name)
        key = Snippet(snippet.text, (_cached_realpath if _is_in_library(file) else os.path.realpath)(file))
        earlier = self.expanded.setdefault(key, [])
        if earlier and not _is_in_library(file) and self._is_template_use(key, includer):
            earlier.clear()
            self.guards.pop(key)
        if any(self.branches[: len(branches)] == branches for branches in earlier):
            return
        # Only the driver knows which `#if` branches are live, so a copy that may be a repeat gets a guard.
        needs_guard = bool(self.branches or earlier)
        earlier.append(self.branches)
        start = len(self.lines)
        if self.open_braces > 0:
            self.inside_braces.add(key)
        guard = self.guards.setdefault(key, f"SHADEVIEW_INCLUDED_{next(self.guard_numbers)}")
        self.last_copies.pop(key, None)  # so that a file which includes itself is no template
        if needs_guard:
            self.lines += [(f"#ifndef {guard}", Origin(file)), (f"#define {guard}", Origin(file))]

        for line, origin, keyword, rest in _scan_lines(snippet):
            if keyword == "include":
                yield from self._resolve_include(rest, snippet, origin)
            elif keyword != "version":
                self._track_branches(keyword)
                if keyword in ("define", "undef"):
                    self.macro_changes.append((len(self.lines), keyword, re.split(r"\W", rest)[0]))
                elif not keyword:
                    self.open_braces += rest.count("{") - rest.count("}")
                self.lines.append((line, origin))
            elif len(self.expanded) == 1:  # the outermost file's `#version` replaces the default
                self.lines[0] = (line, origin)
        if needs_guard:
            self.lines.append(("#endif", Origin(file)))
        self.last_copies[key] = range(start, len(self.lines))

    def _is_template_use(self, file: Snippet, includer: str) -> bool:
        """Return whether including a file again is meant to give other code than its last copy did.

        That is so if both are inside braces, or if a macro that it uses has since been undefined, or defined
        by the file that includes it. `#pragma once` rules it out, and the file's own guard still applies.
        """
        if (copy := self.last_copies.get(file)) is None or _PRAGMA_ONCE.search(file.text):
            return False
        if self.open_braces > 0:
            return file in self.inside_braces
        changed = {
            name
            for line, keyword, name in self.macro_changes
            if line >= copy.stop and (keyword == "undef" or self.lines[line][1].file == includer)
        }
        if not changed:
            return False
        # The file may use a macro through another one.
        macros = {
            name: self.lines[line][0] for line, keyword, name in self.macro_changes if keyword == "define"
        }
        used = set(re.findall(r"\w+", " ".join(self.lines[line][0] for line in copy)))
        used.update(re.findall(r"\w+", " ".join(macros[name] for name in macros.keys() & used)))
        return not changed.isdisjoint(used)

    def _resolve_include(
        self, argument: str, parent: Snippet, origin: Origin
    ) -> Iterator[tuple[Snippet, Origin]]:
        """Yield (file, `origin`) for the file that an `#include` names.

        If it is missing, raise ShaderError. Inside an `#if`, append an `#error` to the output instead.
        """
        match = _INCLUDE_ARGUMENT.fullmatch(argument)
        name = match and (match[1] or match[2] or match[3])
        if name and (included := self._find_file(name, parent)):
            yield included, origin
            return
        cause = f"cannot find {argument} to include" if match else 'expected #include "file"'
        if name and files.is_out_of_bounds(Path(parent.path_or_name).parent / name):
            cause += f": it is {files.CONFINE_CAUSE}"
        if not self.branches:
            raise origin.error(cause)
        self.lines.append((f"#error {cause}", origin))  # the branch may be dead

    def _find_file(self, name: str, parent: Snippet) -> Snippet | None:
        """Search the include path for a file that `parent` includes, and return None if it is not found.

        The special name "feature defaults" gives generated text, which defines each feature's default.
        """
        if name in self.includes:
            return _as_snippet(self.includes[name], name)
        if name == "feature defaults":
            return Snippet(default_defines(), parent.path_or_name)
        includer, folders = parent.path_or_name, [*self.include_dirs, files.bundled_path("shaders")]
        for folder in [includer.parent, *folders] if isinstance(includer, Path) else [*folders, Path()]:
            if files.is_out_of_bounds(folder / name):
                continue
            if snippet := (_cached_read if _is_in_library(folder) else _read_if_exists)(folder, name):
                return snippet
        return None

    def _track_branches(self, keyword: str) -> None:
        """Close and open `#if` branches as a directive with this keyword does."""
        if keyword in ("elif", "else", "endif"):
            self.branches = self.branches[:-1]
        if keyword in ("if", "ifdef", "ifndef", "elif", "else"):
            self.branches += (len(self.lines),)


@lru_cache(maxsize=128)  # a program has some 40 files, and most programs share them
def _scan_lines(snippet: Snippet) -> list[tuple[str, Origin, str, str]]:
    """Return (text, source location, directive keyword, directive argument) for each line of a file.

    Ordinary code has the keyword "", and its text without comments as the argument. Directives that are meant
    for other preprocessors are left out.
    """
    text = snippet.text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n").removesuffix("\n")
    original, stripped = text.split("\n"), without_comments(text).split("\n")
    # Comments stay, unless one may begin or end on a line that is about to be replaced.
    must_strip = any(
        line != bare and _is_replaced_directive(bare) for line, bare in zip(original, stripped, strict=True)
    )
    lines, file = [], str(snippet.path_or_name)
    for number, (line, bare) in enumerate(zip(original, stripped, strict=True), 1):
        keyword, rest = match.groups() if (match := DIRECTIVE.match(bare)) else ("", bare)
        if not (keyword and _DROPPED_DIRECTIVE.match(bare)):
            output = bare if must_strip else line
            if keyword == "version":
                output = bare.strip()
            lines.append((output, Origin(file, number, line), keyword, rest))
    return lines


def _is_replaced_directive(line: str) -> bool:
    """Return whether a line is a directive that expansion replaces, moves or drops."""
    match = DIRECTIVE.match(line)
    return match is not None and (match[1] in ("include", "version") or bool(_DROPPED_DIRECTIVE.match(line)))


def _as_snippet(source: str | Path | Snippet, name: str = "<source>") -> Snippet:
    """Return a source as a snippet: a str is GLSL text to be called `name`, and a Path is a file to read."""
    if isinstance(source, str):
        return Snippet(source, name)
    if isinstance(source, Snippet):
        return source
    return Snippet(files.read_text(source, MAX_FILE_BYTES), Path(source))


def _read_if_exists(folder: Path, name: str) -> Snippet | None:
    exists = os.path.exists(folder / name)  # noqa: PTH110 - Path.exists raises on an overlong name
    return _as_snippet(folder / name) if exists else None


def _is_in_library(path: Path | str) -> bool:
    """Return whether a path is the shader library's folder or lies below it, comparing only the text."""
    return f"{path}{os.sep}".startswith(f"{files.bundled_path('shaders')}{os.sep}")


# These are for library files only, most of which are included many times. A user's file may change.
_cached_read, _cached_realpath = cache(_read_if_exists), cache(os.path.realpath)
