"""GLSL text made ready for a driver: its version, its defines and its includes."""

import math
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, lru_cache
from pathlib import Path

from viewer import files
from viewer.errors import ViewerError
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
_CONDITION = re.compile(r"#[ \t]*(?:if|elif)\b.*")
_INCLUDED = re.compile(r'(?:"([^"]+)"|<([^>]+)>|([^\s"<>;]+))\s*;?')
# Directives for other preprocessors, which a driver would refuse or which would upset the line map.
_NOT_FOR_THE_DRIVER = re.compile(
    r"\s*#\s*(line\b|pragma\s+once\b|extension\s+GL_(GOOGLE_include_directive|ARB_shading_language_include))"
)


def expand(
    source: str | Path | Snippet,
    *,
    defines: Mapping[str, Define] | None = None,
    includes: Mapping[str, Snippet | Path | str] | None = None,
    include_dirs: Sequence[Path] = (),
) -> Source:
    """GLSL text, or a file, with `#version` first, then the defines, and every `#include` expanded.

    An included name is looked up in `includes`, then beside the including file, in `include_dirs`, and
    in the shader library. Text that has no file looks in the current folder last. Each file counts once.
    """
    source = _snippet(source)
    name = str(source.path_or_name)
    expansion = _Expansion(includes or {}, include_dirs, lines=[("#version 330 core", Origin(name))])
    expansion.add(source)
    return with_defines(Source.of_lines(expansion.lines, name), defines or {})


def with_defines(source: Source, defines: Mapping[str, Define]) -> Source:
    """After its `#version`. In an `#if` a bool becomes 1 or 0, since there `true` is an unknown name."""
    # A numpy scalar's `item` is the Python value.
    defines = {key: value.item() if hasattr(value, "item") else value for key, value in defines.items()}
    flags = {key: str(int(value)) for key, value in defines.items() if isinstance(value, bool)}

    def condition(line: re.Match[str]) -> str:
        return re.sub(r"defined[\s(]+\w+|\w+", lambda token: flags.get(token[0], token[0]), line[0])

    version, _, rest = source.text.partition("\n")
    lines = [version, *(_define(*each) for each in defines.items()), _CONDITION.sub(condition, rest)]
    origins = source.origins[:1] + (Origin("defines"),) * len(defines) + source.origins[1:]
    return Source("\n".join(lines), origins, source.name)


@dataclass
class _Expansion:
    """The state of one `expand`. Conditions are left to the driver; only their nesting is followed."""

    includes: Mapping[str, Snippet | Path | str]
    include_dirs: Sequence[Path]
    lines: list[tuple[str, Origin]]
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
            included, origin = request
            if len(stack) > files.MAX_NESTING:
                raise origin.error(f"includes nest more than {files.MAX_NESTING} deep")
            if len(self.lines) > MAX_LINES:
                raise origin.error(f"includes expand to more than {MAX_LINES:,} lines")
            stack.append(self._copy(included))

    def _copy(self, snippet: Snippet) -> Iterator[tuple[Snippet, Origin]]:
        """Copy a file's lines unless they are sure to be there already, pausing at each file it includes."""
        file = str(snippet.path_or_name)
        identity = Snippet(snippet.text, (_library_path if _is_in_library(file) else os.path.realpath)(file))
        earlier = self.expanded.setdefault(identity, [])
        if any(self.branches[: len(branches)] == branches for branches in earlier):
            return
        guarded = bool(self.branches or earlier)  # only the driver knows which copy is the first live one
        earlier.append(self.branches)
        if guarded:
            guard = f"SHADEVIEW_INCLUDED_{list(self.expanded).index(identity)}"
            self.lines += [(f"#ifndef {guard}", Origin(file)), (f"#define {guard}", Origin(file))]

        for line, origin, keyword, rest in _lines(snippet):
            if keyword == "include":
                yield from self._include(rest, snippet, origin)
            elif keyword != "version":
                self._follow_branches(keyword)
                self.lines.append((line, origin))
            elif len(self.expanded) == 1:
                self.lines[0] = (line, origin)
        if guarded:
            self.lines.append(("#endif", Origin(file)))

    def _include(self, argument: str, parent: Snippet, origin: Origin) -> Iterator[tuple[Snippet, Origin]]:
        match = _INCLUDED.fullmatch(argument)
        if match and (found := self._find(match[1] or match[2] or match[3], parent)):
            yield found, origin
            return
        cause = f"cannot find {argument} to include" if match else 'expected #include "file"'
        if not self.branches:
            raise origin.error(cause)
        self.lines.append((f"#error {cause}", origin))  # the branch may be dead

    def _find(self, name: str, parent: Snippet) -> Snippet | None:
        if name in self.includes:
            return _snippet(self.includes[name], name)
        if name == "feature defaults":
            return Snippet(default_defines(), parent.path_or_name)
        origin, folders = parent.path_or_name, [*self.include_dirs, files.bundled("shaders")]
        for folder in [origin.parent, *folders] if isinstance(origin, Path) else [*folders, Path()]:
            if found := (_library_file if _is_in_library(folder) else _file)(folder, name):
                return found
        return None

    def _follow_branches(self, keyword: str) -> None:
        if keyword in ("elif", "else", "endif"):
            self.branches = self.branches[:-1]
        if keyword in ("if", "ifdef", "ifndef", "elif", "else"):
            self.branches += (len(self.lines),)


@lru_cache(maxsize=128)  # a program has some 40 files, and most programs have the same
def _lines(snippet: Snippet) -> list[tuple[str, Origin, str, str]]:
    """Each line that counts, with its origin, and with its directive's keyword and the rest if it is one."""
    text = snippet.text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n").removesuffix("\n")
    written, code = text.split("\n"), without_comments(text).split("\n")
    # Comments stay, unless one may begin or end on a line that is about to be replaced.
    risky = any(line != bare and _is_replaced(bare) for line, bare in zip(written, code, strict=True))
    lines, file = [], str(snippet.path_or_name)
    for number, (line, bare) in enumerate(zip(written, code, strict=True), 1):
        keyword, rest = match.groups() if (match := DIRECTIVE.match(bare)) else ("", "")
        if not (keyword and _NOT_FOR_THE_DRIVER.match(bare)):
            kept = bare.strip() if keyword == "version" else bare if risky else line
            lines.append((kept, Origin(file, number, line), keyword, rest))
    return lines


def _is_replaced(line: str) -> bool:
    match = DIRECTIVE.match(line)
    return match is not None and (match[1] in ("include", "version") or bool(_NOT_FOR_THE_DRIVER.match(line)))


def _snippet(source: str | Path | Snippet, name: str = "<source>") -> Snippet:
    if isinstance(source, str):
        return Snippet(source, name)
    return (
        source
        if isinstance(source, Snippet)
        else Snippet(files.read_text(source, MAX_FILE_BYTES), Path(source))
    )


def _file(folder: Path, name: str) -> Snippet | None:
    exists = os.path.exists(folder / name)  # noqa: PTH110 - Path.exists raises on an overlong name
    return _snippet(folder / name) if exists else None


def _is_in_library(path: Path | str) -> bool:
    return f"{path}{os.sep}".startswith(f"{files.bundled('shaders')}{os.sep}")


def _define(name: str, value: Define) -> str:
    if not re.fullmatch(r"[A-Za-z_]\w*(\([\w, ]*\))?", name, re.ASCII):
        raise ViewerError(f"defines: {name!r} is not a name that GLSL allows")
    if isinstance(value, bool):
        text = str(value).lower()
    elif isinstance(value, int):
        text = str(value)
    elif isinstance(value, float) and math.isfinite(value):
        text = repr(value)
    elif isinstance(value, str) and not re.search(r"[\r\n]|\\$", value):
        text = value
    else:
        raise ViewerError(f"defines: {name}: expected a bool, a finite number or one line, not {value!r}")
    return f"#define {name} {text}"


_library_file, _library_path = cache(_file), cache(os.path.realpath)  # most are included many times
