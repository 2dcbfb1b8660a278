"""The macros that a caller defines for a shader: Python values, written as `#define` lines."""

import math
import re
from collections.abc import Mapping

import numpy as np

from viewer.errors import ViewerError, warn
from viewer.glsl.source import (
    Define,
    Origin,
    Source,
    without_comments,
)

_IF_DIRECTIVE = re.compile(r"#[ \t]*(?:if|elif)\b.*")
_MACRO_NAME = re.compile(r"[A-Za-z_]\w*(\([\w, ]*\))?", re.ASCII)  # with any parameter list


def with_defines(source: Source, defines: Mapping[str, Define]) -> Source:
    """Return the source with a `#define` for each of `defines` after its `#version` line.

    In `#if` and `#elif`, a bool define is replaced by 1 or 0, since `true` is an unknown identifier there.
    Raise ViewerError for a name or a value that a `#define` cannot hold.
    """
    # A numpy scalar's `item` is the Python value.
    defines = {
        key: value.item() if hasattr(value, "item") else value
        for key, value in defines.items()
        if value is not None
    }
    flags = {key: str(int(value)) for key, value in defines.items() if isinstance(value, bool)}

    def substitute_flags(line: re.Match[str]) -> str:
        """Return a directive with its bool defines as 1 or 0, except as the operand of `defined`."""
        return re.sub(r"defined[\s(]+\w+|\w+", lambda token: flags.get(token[0], token[0]), line[0])

    version, _, rest = source.text.partition("\n")
    lines = [
        version,
        *(_define_directive(*define) for define in defines.items()),
        _IF_DIRECTIVE.sub(substitute_flags, rest),
    ]
    origins = source.origins[:1] + (Origin("defines"),) * len(defines) + source.origins[1:]
    return Source("\n".join(lines), origins, source.name)


def warn_of_false_defines(source: Source, defines: Mapping[str, Define]) -> None:
    """Warn where a source asks only whether a name is defined, and the caller has defined it as False."""
    false_names = [name for name, value in defines.items() if value is False or value is np.False_]
    code = without_comments(source.text) if false_names else ""
    for name in false_names:
        word = rf"\b{re.escape(name)}\b"
        asks_if_defined = rf"^[ \t]*#[ \t]*(?:ifn?def\s+|(?:el)?if\b.*\bdefined[\s(]+){word}.*"
        sets_or_tests_value = re.compile(rf"\s*#\s*(define|if)\s+!?{word}")
        for test in re.finditer(asks_if_defined, code, re.MULTILINE):
            if len(re.findall(word, test[0])) == 1 and not sets_or_tests_value.match(code, test.end()):
                file, line, _ = source.origin(code.count("\n", 0, test.start()) + 1)
                cause = f"{name} is False, but still counts as defined here; None leaves it undefined"
                warn(f"{file}:{line}: {cause}")
                break


def _define_directive(name: str, value: Define) -> str:
    """Return the line `#define name value`, or raise ViewerError if GLSL cannot express either part."""
    if not _MACRO_NAME.fullmatch(name):
        raise ViewerError(f"defines: {name!r} is not a name that GLSL allows")
    if isinstance(value, bool):
        text = str(value).lower()
    elif isinstance(value, int):
        text = str(value)
    elif isinstance(value, float) and math.isfinite(value):
        text = repr(value)
    elif isinstance(value, str) and not re.search(r"[\r\n]|\\$", value):  # a line break or a continuation
        text = value
    else:
        raise ViewerError(f"defines: {name}: expected a bool, a finite number or one line, not {value!r}")
    return f"#define {name} {text}"
