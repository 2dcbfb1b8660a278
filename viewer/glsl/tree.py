"""The GLSL abstract syntax tree (AST), operator precedence, and queries that need no symbol table."""

from __future__ import annotations

import operator
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

# The binary operators, from the lowest precedence to the highest: GLSL 3.30, section 5.1.
_BINARY_LEVELS = ("||", "^^", "&&", "|", "^", "&", "== !=", "< > <= >=", "<< >>", "+ -", "* / %")
# Precedence levels. A higher one binds more tightly.
COMMA, ASSIGN, TERNARY = 0, 1, 2
PRECEDENCE = {",": COMMA} | {
    symbol: level for level, symbols in enumerate(_BINARY_LEVELS, TERNARY + 1) for symbol in symbols.split()
}
UNARY = max(PRECEDENCE.values()) + 1
POSTFIX = UNARY + 1
COMPARISONS: dict[str, Callable[[int, int], int]] = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    ">": operator.gt,
    "<=": operator.le,
    ">=": operator.ge,
}


@dataclass(eq=False)
class Node:
    """An AST node: an expression, a statement or a declaration. Nodes compare and hash by identity.

    kind                            children
    literal, name, unsized          none; "unsized" is the size in `[]`
    data                            none; a literal in a uniform's value, which must not be constant-folded
    call, list                      the arguments, or the elements of an initialiser list
    member, unary, postfix          the operand
    index, binary, assign, ternary  the operands
    block, struct                   the statements, or the members
    variable                        the initialiser, if any
    function                        the parameters, then the body
    prototype                       the parameters
    expression, return, case        the value, if any
    if                              the condition, the then block and the else block
    for                             the init block, the condition, the step block and the body
    while, switch                   the condition and the body
    do                              the body and the condition
    jump                            none; `break`, `continue` or `discard`
    verbatim                        none; generated code, printed as its text
    unknown                         none; a top-level statement that cannot be parsed
    """

    kind: str
    text: str = ""  # the identifier, the operator or the literal
    children: list[Node] = field(default_factory=list)
    type: str = ""  # of a declaration or of generated code; an array type ends in one [] for each of `sizes`
    sizes: list[Node] = field(default_factory=list)  # an array's size expressions, outermost first
    qualifiers: tuple[str, ...] = ()
    target: Node | None = field(default=None, repr=False)  # a variable's declaration, if the parser saw it
    leading_comments: tuple[str, ...] = ()  # the comment lines before a statement
    trailing_comment: str = ""  # the comment at the end of the node's line
    line: int = 0  # set for all but blocks, literals and lists
    name_index: int = 0  # the index of a declared variable's name among the parser's tokens

    @property
    def element_type(self) -> str:
        """The declared type without array dimensions: `vec3` for `vec3[][]`."""
        return self.type.partition("[")[0]

    @property
    def is_assignment(self) -> bool:
        """Whether the node is an assignment, an increment or a decrement."""
        return self.kind == "assign" or self.text in ("++", "--")

    @property
    def direction(self) -> str:
        """The direction of a parameter: "in", "out" or "inout"."""
        if self.has_qualifier("inout") or (self.has_qualifier("in") and self.has_qualifier("out")):
            return "inout"
        return "out" if self.has_qualifier("out") else "in"

    @property
    def parameters(self) -> list[Node]:
        """The parameter declarations of a function or a prototype."""
        return self.children[:-1] if self.kind == "function" else self.children

    @property
    def members(self) -> dict[str, Node]:
        """The member declarations of a struct, by name."""
        return {child.text: child for child in self.children if child.kind == "variable"}

    def walk(self) -> Iterator[Node]:
        """Yield this node and all of its descendants in pre-order, array sizes included."""
        stack = [self]
        while stack:
            node = stack.pop()
            yield node
            stack += node.children[::-1] + node.sizes

    def rewrite(self, rule: Callable[[Node], Node | None]) -> Node:
        """Rewrite the tree bottom-up, in place, and return its new root.

        `rule` returns a node's replacement, or None to keep the node.
        """
        self.children = [child.rewrite(rule) for child in self.children]
        self.sizes = [size.rewrite(rule) for size in self.sizes]
        return rule(self) or self

    def copy(self) -> Node:
        """Return a copy of the tree that shares each `target` and `sizes`, so it must declare no variable."""
        return replace(self, children=[child.copy() for child in self.children])

    def has_qualifier(self, *qualifiers: str) -> bool:
        """Return whether the declaration has any of the given qualifiers."""
        return any(qualifier in self.qualifiers for qualifier in qualifiers)


def parse_integer(text: str) -> int:
    """Return the value of a decimal, octal or hexadecimal GLSL integer literal, or raise ValueError."""
    digits = text.rstrip("uU")
    return int(digits, 8 if digits.startswith("0") and digits.isdigit() else 0)


def literal(value: bool | int | float) -> Node:
    """Build the literal node for a Python value."""
    return Node("literal", str(value).lower())


def constant_value(node: Node) -> bool | int | float | None:
    """Return the scalar value of a literal, a `vecN(...)` of equal values, or a `const` set to either.

    Operators are not evaluated: any other expression gives None, even a negation.
    """
    if node.kind == "name" and node.target and node.target.has_qualifier("const") and node.target.children:
        return constant_value(node.target.children[0])
    if node.kind == "call" and re.fullmatch(r"vec\d", node.text):
        values = {constant_value(child) for child in node.children}
        return values.pop() if len(values) == 1 else None
    if node.kind != "literal":
        return None
    if node.text in ("true", "false"):
        return node.text == "true"
    try:
        return parse_integer(node.text)
    except ValueError:
        return float(node.text.rstrip("fFlL"))


def is_zero_or_one(node: Node) -> bool:
    """Return whether an expression is a bool, 0 or 1 made only of literals, such as `vec3(1.0)`.

    A name for such a value would explain nothing.
    """
    return constant_value(node) in (0, 1) and all(descendant.kind != "name" for descendant in node.walk())


def is_cheap_to_repeat(node: Node) -> bool:
    """Return whether an expression is a literal, a variable, a vector of 0s or 1s, or a member of one."""
    if node.kind == "member":
        return is_cheap_to_repeat(node.children[0])
    return node.kind in ("name", "literal") or is_zero_or_one(node)


def access_chain(lvalue: Node) -> list[Node]:
    """Return an l-value's access chain, ending at its variable: `a[i].b` gives `a[i].b`, `a[i]` and `a`."""
    return [lvalue, *access_chain(lvalue.children[0])] if lvalue.kind in ("member", "index") else [lvalue]


def access_path(chain: Node) -> str:
    """Return an access chain without its indices, such as `a.b` for `a[i].b`, or "" if it has no variable."""
    nodes = access_chain(chain)[::-1]
    return ".".join(node.text for node in nodes if node.kind != "index") if nodes[0].kind == "name" else ""
