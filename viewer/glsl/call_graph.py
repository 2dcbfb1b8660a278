"""The call graph of a GLSL translation unit, for tree shaking: finding the definitions that a function needs.

The analysis is conservative. Where code cannot be parsed or typed, it keeps all that the code may refer to.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from viewer.glsl.declarations import split_statements
from viewer.glsl.parser import Parser
from viewer.glsl.semantics import COMPONENTWISE, ExpressionAnalyzer
from viewer.glsl.tokens import Token, TranslationUnit, split_tokens, top_level_tokens
from viewer.glsl.tree import Node

# Four or more characters in capitals: the convention for macros, which no keyword or built-in follows.
MACRO_LIKE_NAME = re.compile(r"[A-Z][A-Z0-9_]{3,}")
_DECLARATION_KINDS = ("function", "prototype", "struct", "variable")


@dataclass(frozen=True, eq=False)
class Definition:
    """One top-level function, prototype, struct or global variable.

    `node` is its AST without any function body, and has the kind "unknown" if it cannot be parsed. `tokens`
    are the whole of a function or of an unparsable statement, but only the initialiser of a variable.
    `statement` is the whole top-level statement, which several definitions may share.
    """

    node: Node
    tokens: list[Token]
    statement: list[Token]

    @cached_property
    def full_ast(self) -> Node | None:
        """The AST with any function body, or None if unparsable. It is lazy: most bodies are never needed."""
        if self.node.kind != "function":
            return None if self.node.kind == "unknown" else self.node
        try:
            return Parser(self.tokens).parse_statement()[0]
        except (ValueError, RecursionError):
            return None

    @cached_property
    def token_texts(self) -> set[str]:
        """The distinct texts of `tokens`."""
        return {token.text for token in self.tokens}

    @cached_property
    def block_header(self) -> list[str]:
        """The tokens before the `{` of the interface block that holds this, such as `buffer Particles`."""
        texts = [token.text for token in top_level_tokens(self.statement)]
        header = texts[: texts.index("{")] if "{" in texts and self.node.kind != "function" else []
        return [] if "struct" in header or "=" in header else header

    @property
    def is_in_buffer(self) -> bool:
        """Whether this is the type, the instance or a member of a shader storage block."""
        return "buffer" in self.block_header

    def walk(self) -> Iterator[Node]:
        """Yield every AST node of the definition, including those of a function body that can be parsed."""
        return (self.full_ast or self.node).walk()


def split_definitions(unit: TranslationUnit) -> Iterator[Definition]:
    """Yield the top-level definitions of a translation unit in order. `float a, b;` is two of them.

    Raise ShaderError if the braces do not balance or the last statement is unfinished.
    """
    for tokens, nodes, is_parsed in split_statements(unit):
        texts = [token.text for token in tokens]
        is_balanced = texts.count("(") == texts.count(")") and texts.count("[") == texts.count("]")
        if not (is_parsed and is_balanced) or any(node.kind not in _DECLARATION_KINDS for node in nodes):
            yield Definition(Node("unknown"), tokens, tokens)
        elif nodes and nodes[0].kind in ("function", "prototype"):
            yield Definition(nodes[0], tokens, tokens)
        else:
            declarators = iter(split_tokens(tokens[:-1], ","))
            for node in nodes:
                declarator = next(declarators, []) if node.kind == "variable" else []
                equals_index = len(split_tokens(declarator, "=")[0])
                yield Definition(node, declarator[equals_index + 1 :], tokens)


class CallGraph:
    """A graph from each definition to the functions that it calls and the structs and globals it names."""

    def __init__(self, definitions: Iterable[Definition]) -> None:
        self.definitions = list(definitions)
        self.symbols = ExpressionAnalyzer(definition.node for definition in self.definitions)
        self.by_node = {definition.node: definition for definition in self.definitions}
        self._by_name: dict[str, list[Definition]] = {}
        for definition in self.definitions:
            node = definition.node
            for name in _guess_declared_names(definition.tokens) if node.kind == "unknown" else [node.text]:
                self._by_name.setdefault(name, []).append(definition)

    def reachable_from(self, roots: Iterable[Definition]) -> list[Definition]:
        """Return the roots and all that they depend on, transitively, in source order.

        Top-level syntax errors are always included, since one may hide a declaration that is needed. A root
        that is not in the graph is left out, but its dependencies are not.
        """
        worklist = [*roots, *filter(self._is_syntax_error, self.definitions)]
        reachable = set(worklist)
        while worklist:
            new = set(self._dependencies(worklist.pop())) - reachable
            reachable |= new
            worklist += new
        return [definition for definition in self.definitions if definition in reachable]

    def nodes_named(self, name: str) -> list[Node]:
        """Return the node of each definition that declares `name`, or is unparsable and may declare it."""
        return [definition.node for definition in self._by_name.get(name, ())]

    def undefined_macros(self, definition: Definition) -> list[str]:
        """Return the identifiers in a definition that look like macros and that nothing else declares."""
        texts = (token.text for token in definition.tokens)
        return [
            text
            for text in texts
            if MACRO_LIKE_NAME.fullmatch(text) and self.nodes_named(text) in ([], [definition.node])
        ]

    def _is_syntax_error(self, definition: Definition) -> bool:
        """Return whether a definition is unparsable, and has no undefined macro that could be the cause."""
        return definition.node.kind == "unknown" and not self.undefined_macros(definition)

    def _dependencies(self, definition: Definition) -> Iterator[Definition]:
        """Yield the definitions that one definition refers to directly."""
        # Match by name alone if there is no AST, or if a local struct may shadow a global one and mislead
        # type inference.
        may_have_local_struct = definition.node.kind == "function" and "struct" in definition.token_texts
        if not definition.full_ast or may_have_local_struct:
            yield from (used for text in definition.token_texts for used in self._by_name.get(text, ()))
            return
        for node in definition.walk():
            if node.kind == "call":
                yield from self._callees(node)
            elif node.kind == "name" and (node.target is None or node.target in self.by_node):
                yield from self._by_name.get(node.text, ())
            elif node.type:
                structs = self._by_name.get(node.element_type, ())
                yield from (struct for struct in structs if struct.node.kind != "unknown")

    def _callees(self, call: Node) -> list[Definition]:
        """Return the definitions that a call may resolve to: the viable overloads, or all if none is viable.

        If a common built-in has the same name, the call may mean that, so only viable overloads count.
        """
        candidates = self._by_name.get(call.text.partition("[")[0], [])
        if not candidates or (len(candidates) == 1 and not COMPONENTWISE.fullmatch(call.text)):
            return candidates
        viable = self.symbols.possible_callees(call)
        if not viable and not COMPONENTWISE.fullmatch(call.text):
            return candidates  # so that the driver's error can list them
        return [callee for callee in candidates if callee.node in viable or callee.node.kind == "unknown"]


def _guess_declared_names(tokens: list[Token]) -> list[str]:
    """Return the names that an unparsable statement may declare: identifiers that no identifier follows."""
    texts = [token.text for token in top_level_tokens(tokens)]
    return [text for text, after in pairwise(texts) if text.isidentifier() and not after.isidentifier()]
