"""A source as a list of definitions, and the ones that a function reaches."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from viewer.glsl.declarations import statements
from viewer.glsl.expressions import COMPONENTWISE, Expressions
from viewer.glsl.parser import Parser
from viewer.glsl.tokens import Code, Token, outside_brackets, split
from viewer.glsl.tree import Node

# Macros are written in capitals, and no word of GLSL itself is.
LIKE_A_MACRO = re.compile(r"[A-Z][A-Z0-9_]{3,}")
_DECLARATIONS = ("function", "prototype", "struct", "variable")


@dataclass(frozen=True, eq=False)
class Definition:
    """One function, prototype, struct or global variable.

    `node` has no function's body, and is of the kind "unknown" if it cannot be parsed. `tokens` are all of
    a function, and a variable's initialiser.
    """

    node: Node
    tokens: list[Token]

    @cached_property
    def tree(self) -> Node | None:
        """The whole of it, if that can be parsed. Most of a library is never asked for."""
        if self.node.kind != "function":
            return None if self.node.kind == "unknown" else self.node
        try:
            return Parser(self.tokens).statement()[0]
        except (ValueError, RecursionError):
            return None

    @cached_property
    def token_texts(self) -> set[str]:
        return {token.text for token in self.tokens}

    def walk(self) -> Iterator[Node]:
        return (self.tree or self.node).walk()


def definitions(code: Code) -> Iterator[Definition]:
    for tokens, nodes, is_parsed in statements(code):
        texts = [token.text for token in tokens]
        is_balanced = texts.count("(") == texts.count(")") and texts.count("[") == texts.count("]")
        if not (is_parsed and is_balanced) or any(node.kind not in _DECLARATIONS for node in nodes):
            yield Definition(Node("unknown"), tokens)
        elif nodes and nodes[0].kind in ("function", "prototype"):
            yield Definition(nodes[0], tokens)
        else:
            declarators = iter(split(tokens[:-1], ","))
            for node in nodes:
                declarator = next(declarators, []) if node.kind == "variable" else []
                yield Definition(node, declarator[len(split(declarator, "=")[0]) + 1 :])


class Graph:
    """Which definitions each one uses."""

    def __init__(self, definitions: Iterable[Definition]) -> None:
        self.definitions = list(definitions)
        self.declared = Expressions(each.node for each in self.definitions)
        self.of_node = {each.node: each for each in self.definitions}
        self._named: dict[str, list[Definition]] = {}
        for each in self.definitions:
            for name in _possible_names(each.tokens) if each.node.kind == "unknown" else [each.node.text]:
                self._named.setdefault(name, []).append(each)

    def reached(self, roots: Iterable[Definition]) -> list[Definition]:
        """All that these use, directly or not, in the source's order; and any fault that may hide some."""
        waiting = [*roots, *filter(self._is_faulty, self.definitions)]
        found = set(waiting)
        while waiting:
            new = set(self._uses(waiting.pop())) - found
            found |= new
            waiting += new
        return [each for each in self.definitions if each in found]

    def named(self, name: str) -> list[Node]:
        return [each.node for each in self._named.get(name, ())]

    def missing_macros(self, definition: Definition) -> list[str]:
        words = (token.text for token in definition.tokens)
        return [
            word
            for word in words
            if LIKE_A_MACRO.fullmatch(word) and self.named(word) in ([], [definition.node])
        ]

    def _is_faulty(self, definition: Definition) -> bool:
        """What cannot be parsed may be right once an engine has defined its macros."""
        return definition.node.kind == "unknown" and not self.missing_macros(definition)

    def _uses(self, definition: Definition) -> Iterator[Definition]:
        # A local struct may hide a global one, and then types cannot be told.
        if not definition.tree or (definition.node.kind == "function" and "struct" in definition.token_texts):
            yield from (each for word in definition.token_texts for each in self._named.get(word, ()))
            return
        for node in definition.walk():
            if node.kind == "call":
                yield from self._callees(node)
            elif node.kind == "name" and (node.target is None or node.target in self.of_node):
                yield from self._named.get(node.text, ())
            elif node.type:
                yield from (each for each in self._named.get(node.element, ()) if each.node.kind != "unknown")

    def _callees(self, call: Node) -> list[Definition]:
        named = self._named.get(call.text.partition("[")[0], [])
        if len(named) < 2 and not (named and COMPONENTWISE.fullmatch(call.text)):
            return named
        fitting = self.declared.callees(call)
        if not fitting and not COMPONENTWISE.fullmatch(call.text):
            return named  # for the driver to list them in its error
        return [each for each in named if each.node in fitting or each.node.kind == "unknown"]


def _possible_names(tokens: list[Token]) -> list[str]:
    """The words that a statement may declare, to judge by what follows them."""
    texts = [token.text for token in outside_brackets(tokens)]
    return [word for word, after in pairwise(texts) if word.isidentifier() and not after.isidentifier()]
