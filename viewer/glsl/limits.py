"""Refusing code on which a compiler would overflow its stack, or run out of memory."""

from contextlib import suppress

from viewer.glsl.reach import Definition
from viewer.glsl.source import Source
from viewer.glsl.tokens import Token
from viewer.glsl.tree import constant

MAX_BRACKETS = 1_000  # inside each other
MAX_CHAIN = 12_000  # tokens of one expression, each of which may be a level of its tree
MAX_LENGTH = 65_536  # of an array
MAX_INLINED = 5_000_000  # tokens of a function, once each call is replaced by what it calls


def check_limits(source: Source, definitions: list[Definition]) -> None:
    inlined: dict[str, int] = {}
    for definition in definitions:
        node, tokens = definition.node, definition.tokens
        if too_deep := _first_too_deep(tokens):
            raise source.origin(too_deep.line).error("brackets or operators nest too deep")
        if node.kind == "function":
            size = sum(inlined.get(token.text, 1) for token in tokens if token.text != node.text)
            if size > MAX_INLINED:
                raise source.origin(node.line).error("its calls multiply to more code than a driver can hold")
            inlined[node.text] = max(size, inlined.get(node.text, 0))
        for array, size_node in ((each, size) for each in definition.walk() for size in each.sizes):
            with suppress(ValueError):  # a malformed number is for the driver to report
                if (length := constant(size_node) or 0) > MAX_LENGTH:
                    cause = f"an array of {length:,} is over the limit of {MAX_LENGTH:,}"
                    raise source.origin(array.line or node.line).error(cause)


def _first_too_deep(tokens: list[Token]) -> Token | None:
    chains = [0]  # for each open bracket, the tokens since its last separator
    for token in tokens:
        if token.text in "([{":
            chains.append(0)
        elif token.text in ")]}" and len(chains) > 1:
            inner = chains.pop()
            chains[-1] = 0 if token.text == "}" else max(chains[-1], inner) + 1
        else:
            chains[-1] = 0 if token.text in ",;" else chains[-1] + 1
        if len(chains) > MAX_BRACKETS or chains[-1] > MAX_CHAIN:
            return token
    return None
