"""The top-level declarations of a preprocessed GLSL translation unit, and their symbol table.

Validation is left to the driver: function bodies, and any statement that cannot be parsed, are skipped.
"""

from collections.abc import Hashable, Iterable, Iterator, MutableMapping
from typing import NamedTuple

from viewer.errors import warn
from viewer.glsl.parser import Parser
from viewer.glsl.tokens import Token, TranslationUnit
from viewer.glsl.tree import Node


class Statement(NamedTuple):
    """One top-level statement: a declaration with its semicolon, or a function definition with its body."""

    tokens: list[Token]
    nodes: list[Node]  # an AST node for each name that it declares; a function's body is left empty
    is_parsed: bool  # False after a syntax error, and `nodes` is then empty


class SymbolTable:
    """The global symbol table: a shader's functions, structs and global variables, by name."""

    def __init__(self, nodes: Iterable[Node]) -> None:
        self.overloads: dict[str, list[Node]] = {}  # function definitions and prototypes
        self.functions: dict[str, list[Node]] = {}  # function definitions only
        self.structs: MutableMapping[str, Node] = {}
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
        """Return a struct type's member declarations by name, or an empty dict for any other type."""
        return self.structs[type].members if type in self.structs else {}


def build_symbol_table(unit: TranslationUnit) -> SymbolTable:
    """Build the global symbol table of a translation unit. Raise ShaderError as `split_statements` does."""
    return SymbolTable(node for statement in split_statements(unit) for node in statement.nodes)


def split_statements(unit: TranslationUnit) -> Iterator[Statement]:
    """Split a translation unit into top-level statements, and parse each without its function body.

    If a file is included twice as a template, whatever both copies declare is kept only from the first.
    Raise ShaderError if the braces do not balance or the last statement is unfinished.
    """
    first_copies: dict[Hashable, list[Token]] = {}
    for statement in _all_statements(unit):
        tokens, origin = statement.tokens, unit.source.origin(statement.tokens[0].line)
        names = [node.text for node in statement.nodes]
        functions = (node for node in statement.nodes if node.kind in ("function", "prototype"))
        parameter_types = (parameter.type for function in functions for parameter in function.parameters)
        first = first_copies.setdefault((origin, *names, *parameter_types), tokens)
        if first[0].line == tokens[0].line or not (names and origin.number):
            yield statement
        elif [token.text for token in first] != [token.text for token in tokens]:
            cause = f"this file is included again with other macros, but {names[0]} keeps its first form"
            warn(f"{origin.file}:{origin.number}: {cause}")


def _all_statements(unit: TranslationUnit) -> Iterator[Statement]:
    """Yield every top-level statement of a translation unit, for `split_statements`."""
    tokens: list[Token] = []
    depth = 0
    body_start = 0  # the index of the token after a function's `{`, or 0 outside a function
    for token in unit.tokens:
        if token.text == "{" and depth == 0 and tokens and tokens[-1].text == ")":
            body_start = len(tokens) + 1
        depth += (token.text == "{") - (token.text == "}")
        tokens.append(token)
        if depth < 0:
            raise unit.source.origin(token.line).error("syntax error, this '}' has no matching '{'")
        if depth == 0 and (token.text == ";" or body_start):
            try:
                parser = Parser([*tokens[:body_start], token] if body_start else tokens)
                yield Statement(tokens, parser.parse_statement(), True)
            except (ValueError, RecursionError):
                yield Statement(tokens, [], False)
            tokens, body_start = [], 0
    if tokens:
        cause = "a '}' is missing from the definition that starts here" if depth else "unexpected end of file"
        raise unit.source.origin(tokens[0 if depth else -1].line).error(f"syntax error, {cause}")
