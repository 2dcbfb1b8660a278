"""The instrumenter: it parses each of a shader's functions, lets passes rewrite the AST, and prints it again.

An excerpt is the tree-shaken part of a user's GLSL. In generated GLSL, `$` stands for a prefix that none of
the user's identifiers has.
"""

import copy
import re
from collections import ChainMap
from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from itertools import count
from typing import Protocol

from viewer.glsl.call_graph import Definition
from viewer.glsl.parser import Parser
from viewer.glsl.printer import statement_text, unparse
from viewer.glsl.source import Origin
from viewer.glsl.tree import Node, access_chain
from viewer.glsl.types import Array, Numeric, Struct, Type, numeric_type
from viewer.shadertest.excerpt import Excerpt
from viewer.shadertest.library import Library
from viewer.shadertest.lowering import GENERATED_LINE
from viewer.shadertest.type_resolver import TypeResolver

# The built-in functions that take a constant expression, such as a texel offset.
_NEEDS_CONSTANT = re.compile(r"tex\w+(Offset|Gather)s?|\w+Stream(Vertex|Primitive)")


class Pass(Protocol):
    """One kind of instrumentation."""

    def rewrite(self, function: Node) -> None:
        """Rewrite the AST of the instrumenter's current function, in place."""

    def support_code(self) -> Iterable[str]:
        """Return the GLSL that the rewritten functions need before them. It is called after all rewrites."""


def code(glsl: str, type: Type | str = "") -> Node:
    """Build a generated expression or statement. It is printed as it is, and no later pass looks inside."""
    return Node("verbatim", glsl, type=str(type))


def assignment(lvalue: Node, value: Node, line: int = 0) -> Node:
    """Build the expression `lvalue = value`."""
    return Node("assign", "=", [lvalue, value], line=line)


def sequence(*expressions: Node) -> Node:
    """Join expressions with the comma operator, so that they run in order and the last gives the value."""
    return reduce(lambda left, right: Node("binary", ",", [left, right]), expressions)


class Instrumenter:
    """The traversals and the declarations that passes share, as they rewrite one function after another.

    Attributes:
        symbols: The global symbol table, with the current function's local structs added.
        definition: The definition of the current function. Its `node` is the one that `symbols` has.
        omissions: The location and the description of each thing that could not be instrumented.
    """

    def __init__(self, library: Library) -> None:
        self.library, self.resolver = library, TypeResolver(library)
        self.local_structs: dict[str, Node] = {}
        self.symbols = self.resolver.symbols = copy.copy(library.symbols)
        self.symbols.structs = ChainMap(self.local_structs, library.symbols.structs)
        self.definition: Definition
        self.omissions: list[tuple[Origin, str]] = []
        self._serial_numbers = count()
        self._new_globals: list[str] = []
        # The temporaries to declare after a local struct's definition, or for None at the function's start.
        self._temporaries: dict[Node | None, list[Node]] = {}

    def instrument(self, definitions: Iterable[Definition], passes: Sequence[Pass]) -> Excerpt:
        """Run the passes, in order, over each of the user's functions, and return the rewritten code."""
        rewritten = []
        for definition in definitions:
            if function := self.rewrite_function(definition, passes):
                rewritten += self.library.parse_generated(" ".join(self._new_globals))
                rewritten += self.library.parse_generated(statement_text(function), function.line)
            else:
                rewritten.append(definition)
        support = [line for instrumentation in passes for line in instrumentation.support_code()]
        return Excerpt(self.library, rewritten, "\n".join(support))

    def rewrite_function(self, definition: Definition, passes: Sequence[Pass]) -> Node | None:
        """Return a function's AST after the passes, or None if the definition is not a user's function."""
        node = definition.node
        if "{" not in definition.token_texts or node.kind == "variable" or node.line == GENERATED_LINE:
            return None
        if not definition.full_ast:
            self.omit(definition.tokens[0].line, "the function that starts here")
            return None
        (function,) = Parser(definition.tokens).parse_statement()  # a fresh AST, to rewrite in place
        self.definition, self._new_globals, self._temporaries = definition, [], {}
        self.rewrite_statements(function, _hoist_for_init)
        for instrumentation in passes:
            instrumentation.rewrite(function)
        self.rewrite_statements(function, lambda node: [node, *self._temporaries.get(node, ())])
        function.children[-1].children[:0] = self._temporaries.get(None, ())
        return function

    def rewrite_statements(self, function: Node, rule: Callable[[Node], list[Node]]) -> None:
        """Replace each of a function's statements, innermost first, by the list that `rule` returns."""

        def rewrite_block(block: Node) -> None:
            statements = []
            for node in block.children:
                if node.kind == "struct":
                    self.local_structs[node.text] = node
                # A `for` loop's init and step clauses are blocks too, but they cannot take more statements.
                parts = {"block": [node], "for": node.children[-1:]}.get(node.kind, node.children)
                for part in parts:
                    if part.kind == "block":
                        rewrite_block(part)
                statements += rule(node)
            block.children = statements

        self.local_structs.clear()
        rewrite_block(function.children[-1])

    def rewrite_expressions(self, function: Node, rule: Callable[[Node], Node | None]) -> None:
        """Rewrite a function bottom-up, as `Node.rewrite` does, except where GLSL needs a constant."""

        def rewrite(node: Node) -> Node:
            if node.kind == "struct":
                self.local_structs[node.text] = node
            for position, child in enumerate(node.children):
                if not (_may_need_constant(node, position) and self.symbols.is_constant(child)):
                    node.children[position] = rewrite(child)
            return rule(node) or node

        self.local_structs.clear()
        rewrite(function.children[-1])

    def declare_global(self, declaration: str) -> str:
        """Declare a global before the current function, and return the new name that replaces its `@`."""
        name = f"$global{next(self._serial_numbers)}"
        self._new_globals.append(f"{declaration.replace('@', name)};")
        return name

    def declare_temporary(self, type: Type) -> Node:
        """Declare a variable for the current function, and return the expression that names it."""
        local_struct = self.local_structs.get(str(type).partition("[")[0])
        if not (local_struct or isinstance(type, Numeric)):  # a local variable may hide a global type's name
            return code(self.declare_global(f"{type} @"), type)
        name = f"$temporary{next(self._serial_numbers)}"
        self._temporaries.setdefault(local_struct, []).append(code(f"{type} {name}"))
        return code(name, type)

    def hoist_indices(self, lvalue: Node) -> list[Node]:
        """Move an access chain's indices into temporaries, so that it can be evaluated more than once.

        The chain is changed in place. Return the assignments of the temporaries, which must run first.
        """
        assignments = []
        for node in reversed(access_chain(lvalue)):
            index = node.children[1] if node.kind == "index" else None
            if index and index.kind != "verbatim" and not self.symbols.is_constant(index):
                node.children[1] = self.declare_temporary(Numeric("int"))
                assignments.append(assignment(node.children[1], Node("call", "int", [index])))
        return assignments

    def lvalue_type(self, lvalue: Node) -> Type:
        """Return the type of a variable, or of a member, swizzle or element of one, or raise ViewerError."""
        if lvalue.kind == "name" and (variable := self.symbols.declaration_of(lvalue)):
            return self.resolver.resolve(variable)
        if built_in := numeric_type(self.symbols.type_of(lvalue)):
            return built_in
        match lvalue.kind, lvalue.children and self.lvalue_type(lvalue.children[0]):
            case "member", Struct(_, members):
                return dict(members)[self.library.demangle(lvalue.text)]
            case "index", Array(element):
                return element
            case "index", Numeric(scalar, shape, lengths):
                return Numeric(scalar, shape, lengths[1:])
        raise self.library.error(f"the type of {unparse(lvalue)} is not known")

    def origin(self, line: int) -> Origin:
        """Return the source location of a node's line."""
        return self.library.source.origin(line)

    def omit(self, line: int, description: str) -> None:
        """Note that something on a line is left without instrumentation."""
        self.omissions.append((self.origin(line), self.library.demangle(description)))


def _hoist_for_init(node: Node) -> list[Node]:
    """Move a `for` loop's init clause into a block around the loop, where statements can follow it."""
    if node.kind != "for":
        return [node]
    init, node.children[0] = node.children[0], Node("block")
    return [Node("block", children=[*init.children, node])]


def _may_need_constant(parent: Node, position: int) -> bool:
    """Return whether a node's child at this position must stay a constant expression if it is one."""
    if parent.kind == "call":
        return bool(_NEEDS_CONSTANT.fullmatch(parent.text))
    return parent.kind == "case" or parent.has_qualifier("const") or (parent.kind, position) == ("index", 1)
