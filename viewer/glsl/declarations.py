"""What preprocessed GLSL declares at its top level.

Judging the code is left to the driver: functions' bodies, and whatever cannot be parsed, are passed over.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from viewer.glsl.parser import Parser
from viewer.glsl.tokens import Code, Token
from viewer.glsl.tree import Node


class Statement(NamedTuple):
    """A declaration with its semicolon, or a function with its body."""

    tokens: list[Token]
    nodes: list[Node]  # what it declares; a function's body is left empty
    is_parsed: bool


class Declarations:
    """Functions with their overloads, structs and global variables: each by name."""

    def __init__(self, nodes: Iterable[Node]) -> None:
        self.overloads: dict[str, list[Node]] = {}  # with the prototypes
        self.functions: dict[str, list[Node]] = {}
        self.structs: dict[str, Node] = {}
        self.variables: dict[str, Node] = {}
        for node in nodes:
            if node.kind in ("function", "prototype"):
                self.overloads.setdefault(node.text, []).append(node)
            if node.kind == "function":
                self.functions.setdefault(node.text, []).append(node)
            elif node.kind == "struct":
                self.structs[node.text] = node
            elif node.kind == "variable":
                self.variables[node.text] = node

    def members(self, type: str) -> dict[str, Node]:
        """Those of a struct; any other type has none."""
        return self.structs[type].members if type in self.structs else {}


def declarations(code: Code) -> Declarations:
    return Declarations(node for statement in statements(code) for node in statement.nodes)


def statements(code: Code) -> Iterator[Statement]:
    tokens: list[Token] = []
    depth = body = 0  # where a function's body starts, if this is a function
    for token in code.tokens:
        if token.text == "{" and depth == 0 and tokens and tokens[-1].text == ")":
            body = len(tokens) + 1
        depth += (token.text == "{") - (token.text == "}")
        tokens.append(token)
        if depth < 0:
            raise code.source.origin(token.line).error("syntax error, this '}' closes nothing")
        if depth == 0 and (token.text == ";" or body):
            try:
                yield Statement(tokens, Parser([*tokens[:body], token] if body else tokens).statement(), True)
            except (ValueError, RecursionError):
                yield Statement(tokens, [], False)
            tokens, body = [], 0
    if tokens:
        cause = "a '}' is missing from what starts here" if depth else "unexpected end of file"
        raise code.source.origin(tokens[0 if depth else -1].line).error(f"syntax error, {cause}")
