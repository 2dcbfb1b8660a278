"""Renaming what a user's GLSL declares, so that it can share a program with any of ours."""

import re
from collections.abc import Collection, Iterator
from pathlib import Path

from viewer.files import bundled
from viewer.glsl.declarations import read_function, statements, take_qualifiers
from viewer.glsl.preprocessor import Code
from viewer.glsl.source import Origin
from viewer.glsl.tokens import Token, closing, find, lines_of, split

_USER, _LIBRARY = "user", "library"
# Our macros are in capitals, and would replace even a local variable. No word of GLSL itself is.
_LIKE_A_MACRO = re.compile(r"[A-Z][A-Z0-9_]{3,}")


def renamed(name: str, owner: str = _USER) -> str:
    return f"{owner}{'0' if name.startswith('_') else '_'}{name}"  # GLSL reserves double underscores


def as_written(message: str) -> str:
    """A driver's message with the names that the user knows."""
    return re.sub(rf"(?<=[`'\"])(?:{_USER}|{_LIBRARY})(?:_|0(?=_))", "", message)


def is_from_library(code: Code, token: Token) -> bool:
    file = code.source.origin(token.line).file
    return file != code.source.name and Path(file).is_relative_to(bundled("shaders"))


def isolated(code: Code, declared_elsewhere: Collection[str]) -> list[tuple[str, Origin]]:
    """The lines of preprocessed code with every top-level name changed.

    What it includes of our library becomes a private copy, which the user's own names hide.
    """
    names: dict[bool, dict[str, str]] = {
        True: {},
        False: {name: renamed(name) for name in declared_elsewhere},
    }
    parts = [(is_from_library(code, each[0]), each) for each in statements(code)]
    for ours, statement in parts:
        names[ours] |= {name: renamed(name, _LIBRARY if ours else _USER) for name in _declared(statement)}
    names[False] = names[True] | names[False]
    tokens = [token for ours, statement in parts for token in _renaming(statement, names[ours])]
    return lines_of(tokens, code.source)


def _declared(statement: list[Token]) -> list[str]:
    """The names that a top-level statement brings into being."""
    if function := read_function(statement):
        return [function.result.name]
    tokens = take_qualifiers(statement[:-1])[1]
    if not tokens or tokens[0].text == "precision":
        return []
    names, rest = [], tokens[1:]
    if tokens[0].text == "struct" and (start := find(tokens, "{")) is not None:
        names, rest = [token.text for token in tokens[1:start]], tokens[closing(tokens, start) + 1 :]
    if rest and rest[0].text == "[":
        rest = rest[closing(rest, 0) + 1 :]
    return names + [part[0].text for part in split(rest, ",") if part and part[0].text.isidentifier()]


def _renaming(statement: list[Token], names: dict[str, str]) -> Iterator[Token]:
    """Members and swizzles belong to their struct or vector, and keep their names."""
    words = ["", *(token.text for token in statement), ""]
    struct_end = -1
    for index, token in enumerate(statement):
        before, word, after = words[index : index + 3]
        if word == "{" and "struct" in words[max(index - 1, 0) : index + 1]:
            struct_end = closing(statement, index)
        declares_member = index < struct_end and after in (";", ",", "[") and before not in ("{", ";")
        if word in names and before != "." and not declares_member:
            yield token._replace(text=names[word])
        else:
            yield token._replace(text=renamed(word)) if _LIKE_A_MACRO.fullmatch(word) else token
