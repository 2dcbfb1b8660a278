"""The GLSL lexer, and bracket-aware operations on lists of tokens."""

import re
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from viewer.glsl.source import Origin, Source

_TOKEN = re.compile(
    r"0[xX]\w+|(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?\w*"  # a number, with any suffix
    r"|\w+"  # an identifier or a keyword
    r"|<<=?|>>=?|\+\+|--|&&|\|\||\^\^|##|[-+*/%<>=!&|^]=|\S"  # an operator, or any other character
)
_DEPTH_CHANGE = {"(": 1, "[": 1, "{": 1, ")": -1, "]": -1, "}": -1}


class Token(NamedTuple):
    """An identifier, keyword, number or operator, with its line number in a `Source`."""

    text: str
    line: int
    macros: frozenset[str] = frozenset()  # the hide set: the macros whose expansion produced this token


class TranslationUnit(NamedTuple):
    """A translation unit: the tokens of a source after preprocessing."""

    source: Source
    directives: list[Token]  # the `#version`, `#extension` and `#pragma` lines, each as one token
    tokens: list[Token]


def reject_stray_hash(tokens: Sequence[Token], source: Source) -> None:
    """Raise `ShaderError` for a `#` among preprocessed tokens. Printed again, it could start a directive."""
    if stray := next((token for token in tokens if token.text.startswith("#")), None):
        raise source.origin(stray.line).error("a # outside a preprocessor directive")


def tokenize(code: str, line: int) -> list[Token]:
    """Split comment-free GLSL into tokens, all with the given line number."""
    return [Token(text, line) for text in _TOKEN.findall(code)]


def tokens_to_lines(tokens: Sequence[Token], source: Source) -> list[tuple[str, Origin]]:
    """Join tokens back into text, and return a (line, source location) pair for each line."""
    runs = groupby(tokens, key=lambda token: token.line)
    return [(" ".join(token.text for token in run), source.origin(line)) for line, run in runs]


def closing_bracket(tokens: Sequence[Token], start: int) -> int:
    """Return the index of the bracket that closes the one at `start`, or `len(tokens)` if none does.

    If the token at `start` is not an opening bracket, return `start`.
    """
    depth = 0
    for index in range(start, len(tokens)):
        depth += _DEPTH_CHANGE.get(tokens[index].text, 0)
        if depth <= 0:
            return index
    return len(tokens)


def top_level_tokens(tokens: Sequence[Token]) -> list[Token]:
    """Return the tokens outside all brackets, with each bracketed group reduced to its opening bracket."""
    top_level, index = [], 0
    while index < len(tokens):
        top_level.append(tokens[index])
        index = closing_bracket(tokens, index) + 1
    return top_level


def split_tokens(tokens: Sequence[Token], separator: str) -> list[list[Token]]:
    """Split tokens at each `separator` that is outside all brackets."""
    parts: list[list[Token]] = [[]]
    depth = 0
    for token in tokens:
        depth += _DEPTH_CHANGE.get(token.text, 0)
        if token.text == separator and depth == 0:
            parts.append([])
        else:
            parts[-1].append(token)
    return parts
