"""GLSL as a list of tokens, and the ways to cut such a list at its brackets."""

import re
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from viewer.glsl.source import Origin, Source

_TOKEN = re.compile(
    r"0[xX]\w+|(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?\w*|\w+"
    r"|<<=?|>>=?|\+\+|--|&&|\|\||\^\^|##|[-+*/%<>=!&|^]=|\S"
)
_DEPTH_CHANGE = {"(": 1, "[": 1, "{": 1, ")": -1, "]": -1, "}": -1}


class Token(NamedTuple):
    """A word, a number or an operator, on a line of a Source. `macros` are those that produced it."""

    text: str
    line: int
    macros: frozenset[str] = frozenset()


class Code(NamedTuple):
    """A source's live tokens, and the directives left for the driver, each with its line."""

    source: Source
    directives: list[Token]
    tokens: list[Token]


def tokenize(code: str, line: int) -> list[Token]:
    return [Token(text, line) for text in _TOKEN.findall(code)]


def lines_of(tokens: Sequence[Token], source: Source) -> list[tuple[str, Origin]]:
    """The tokens as text again, each line with its place in the user's files."""
    runs = groupby(tokens, key=lambda token: token.line)
    return [(" ".join(token.text for token in run), source.origin(line)) for line, run in runs]


def closing(tokens: Sequence[Token], start: int) -> int:
    """The index of the bracket that closes the one at `start`, or the list's length if none does.

    A token that opens nothing closes itself.
    """
    depth = 0
    for index in range(start, len(tokens)):
        depth += _DEPTH_CHANGE.get(tokens[index].text, 0)
        if depth <= 0:
            return index
    return len(tokens)


def outside_brackets(tokens: Sequence[Token]) -> list[Token]:
    """With each bracketed run cut down to its opening bracket."""
    kept, index = [], 0
    while index < len(tokens):
        kept.append(tokens[index])
        index = closing(tokens, index) + 1
    return kept


def split(tokens: Sequence[Token], separator: str) -> list[list[Token]]:
    """The runs between separators that stand outside any brackets."""
    parts: list[list[Token]] = [[]]
    depth = 0
    for token in tokens:
        depth += _DEPTH_CHANGE.get(token.text, 0)
        if token.text == separator and depth == 0:
            parts.append([])
        else:
            parts[-1].append(token)
    return parts
