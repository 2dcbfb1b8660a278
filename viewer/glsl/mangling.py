"""Name mangling, which lets a user's GLSL share a program with the bundled shader library without clashes."""

import re
from collections.abc import Collection, Iterator
from pathlib import Path

from viewer.files import bundled_path
from viewer.glsl.call_graph import MACRO_LIKE_NAME
from viewer.glsl.declarations import Statement
from viewer.glsl.source import Origin, Source
from viewer.glsl.tokens import Token, closing_bracket, tokens_to_lines

_USER_PREFIX, _LIBRARY_PREFIX = "user", "library"


def mangle(name: str, prefix: str = _USER_PREFIX) -> str:
    """Return the mangled form of an identifier, such as `user_gloss` for `gloss` or `user0_x` for `_x`."""
    separator = "0" if name.startswith("_") else "_"  # GLSL reserves double underscores
    return prefix + separator + name


def demangle_message(message: str) -> str:
    """Demangle the quoted identifiers in a driver's error message."""
    # After an opening quote, remove the prefix and the separator that `mangle` added.
    return re.sub(rf"(?<=[`'\"])(?:{_USER_PREFIX}|{_LIBRARY_PREFIX})(?:_|0(?=_))", "", message)


def is_from_library(source: Source, statement: Statement) -> bool:
    """Return whether a top-level statement was included from the bundled shader library."""
    file = source.origin(statement.tokens[0].line).file
    return file != source.name and Path(file).is_relative_to(bundled_path("shaders"))


def mangle_statements(
    source: Source, statements: list[Statement], declared_elsewhere: Collection[str]
) -> list[tuple[str, Origin]]:
    """Mangle every top-level name in preprocessed statements, and return (line, source location) pairs.

    Code included from the shader library gets its own prefix. If both declare a name, the user's code sees
    the user's. `declared_elsewhere` are further user names to mangle, whose declarations the caller writes.
    """
    # The mangled names that library code (True) and the user's code (False) see.
    names: dict[bool, dict[str, str]] = {
        True: {},
        False: {name: mangle(name) for name in declared_elsewhere},
    }
    tagged = [(is_from_library(source, statement), statement) for statement in statements]
    for in_library, statement in tagged:
        prefix = _LIBRARY_PREFIX if in_library else _USER_PREFIX
        names[in_library] |= {node.text: mangle(node.text, prefix) for node in statement.nodes}
    names[False] = names[True] | names[False]
    tokens = [
        token
        for in_library, statement in tagged
        for token in _mangle_tokens(statement.tokens, names[in_library])
    ]
    return tokens_to_lines(tokens, source)


def _mangle_tokens(statement: list[Token], names: dict[str, str]) -> Iterator[Token]:
    """Yield a statement's tokens with each key of `names` replaced, except as a struct member or swizzle.

    Any other name in capitals is mangled too, even a local one, or a library macro could replace it.
    """
    texts = ["", *(token.text for token in statement), ""]
    struct_end = -1
    for index, token in enumerate(statement):
        before, text, after = texts[index : index + 3]
        if text == "{" and "struct" in texts[max(index - 1, 0) : index + 1]:
            struct_end = closing_bracket(statement, index)
        declares_member = index < struct_end and after in (";", ",", "[") and before not in ("{", ";")
        if text in names and before != "." and not declares_member:
            yield token._replace(text=names[text])
        else:
            yield token._replace(text=mangle(text)) if MACRO_LIKE_NAME.fullmatch(text) else token
