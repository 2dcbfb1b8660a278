"""Renaming what a user's GLSL declares, so that it can share a program with any of ours."""

import re
from collections.abc import Collection, Iterator
from pathlib import Path

from viewer.files import bundled
from viewer.glsl.declarations import Statement
from viewer.glsl.reach import LIKE_A_MACRO
from viewer.glsl.source import Origin, Source
from viewer.glsl.tokens import Token, closing, lines_of

_USER, _LIBRARY = "user", "library"


def renamed(name: str, owner: str = _USER) -> str:
    return f"{owner}{'0' if name.startswith('_') else '_'}{name}"  # GLSL reserves double underscores


def as_written(message: str) -> str:
    """A driver's message with the names that the user knows."""
    return re.sub(rf"(?<=[`'\"])(?:{_USER}|{_LIBRARY})(?:_|0(?=_))", "", message)


def is_from_library(source: Source, statement: Statement) -> bool:
    file = source.origin(statement.tokens[0].line).file
    return file != source.name and Path(file).is_relative_to(bundled("shaders"))


def isolated(
    source: Source, statements: list[Statement], declared_elsewhere: Collection[str]
) -> list[tuple[str, Origin]]:
    """The lines of preprocessed code with every top-level name changed.

    What it includes of our library becomes a private copy, which the user's own names hide.
    """
    names: dict[bool, dict[str, str]] = {
        True: {},
        False: {name: renamed(name) for name in declared_elsewhere},
    }
    parts = [(is_from_library(source, each), each) for each in statements]
    for ours, statement in parts:
        names[ours] |= {
            node.text: renamed(node.text, _LIBRARY if ours else _USER) for node in statement.nodes
        }
    names[False] = names[True] | names[False]
    tokens = [token for ours, statement in parts for token in _renaming(statement.tokens, names[ours])]
    return lines_of(tokens, source)


def _renaming(statement: list[Token], names: dict[str, str]) -> Iterator[Token]:
    """Members and swizzles belong to their struct or vector, and keep their names."""
    texts = ["", *(token.text for token in statement), ""]
    struct_end = -1
    for index, token in enumerate(statement):
        before, word, after = texts[index : index + 3]
        if word == "{" and "struct" in texts[max(index - 1, 0) : index + 1]:
            struct_end = closing(statement, index)
        declares_member = index < struct_end and after in (";", ",", "[") and before not in ("{", ";")
        if word in names and before != "." and not declares_member:
            yield token._replace(text=names[word])
        else:  # one of our macros would replace even a local variable
            yield token._replace(text=renamed(word)) if LIKE_A_MACRO.fullmatch(word) else token
