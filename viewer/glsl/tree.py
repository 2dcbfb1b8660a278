"""GLSL as a tree, and what can be told of an expression from the tree alone."""

from __future__ import annotations

import operator
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

# From the loosest binding to the tightest: GLSL 3.30, section 5.1.
_BINARY = ("||", "^^", "&&", "|", "^", "&", "== !=", "< > <= >=", "<< >>", "+ -", "* / %")
COMMA, ASSIGN, TERNARY = 0, 1, 2
PRECEDENCE = {",": COMMA} | {sign: 3 + at for at, signs in enumerate(_BINARY) for sign in signs.split()}
UNARY, POSTFIX = 3 + len(_BINARY), 4 + len(_BINARY)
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
    """An expression, a statement or a declaration. By `kind`, the children are:

    literal, name, unsized: none            call, list: the arguments
    member, unary, postfix: the operand     index, binary, assign, ternary: the operands
    data: none; it is a uniform's value, which the application may change
    block, struct: the contents             function: the parameters, then the body
    variable: its initial value, if any     expression, return, case: the value, if any
    if: condition, block, block             for: a block to start, condition, a block to step, block
    while, switch: condition, block         do: block, condition
    jump: none                              prototype: the parameters
    verbatim: none; it is printed as its text
    """

    kind: str
    text: str = ""  # the name, the operator or the literal
    children: list[Node] = field(default_factory=list)
    type: str = ""  # of a declaration; an array's ends in [] for each of its `sizes`
    sizes: list[Node] = field(default_factory=list)  # an array's lengths, outermost first
    qualifiers: tuple[str, ...] = ()
    target: Node | None = field(default=None, repr=False)  # the variable that a name stands for
    above: tuple[str, ...] = ()  # comments
    beside: str = ""
    line: int = 0  # of a declaration, an assignment or a return
    place: int = 0  # of a variable's name, among the parser's tokens

    @property
    def element(self) -> str:
        """The type, less any arrays."""
        return self.type.partition("[")[0]

    @property
    def is_assignment(self) -> bool:
        return self.kind == "assign" or self.text in ("++", "--")

    @property
    def parameters(self) -> list[Node]:
        return self.children[:-1] if self.kind == "function" else self.children

    @property
    def members(self) -> dict[str, Node]:
        return {each.text: each for each in self.children if each.kind == "variable"}

    def walk(self) -> Iterator[Node]:
        waiting = [self]
        while waiting:
            node = waiting.pop()
            yield node
            waiting += node.children[::-1] + node.sizes

    def rewritten(self, rule: Callable[[Node], Node | None]) -> Node:
        """Apply a rule from the leaves up, in place. It gives a node's replacement, or None."""
        self.children = [child.rewritten(rule) for child in self.children]
        self.sizes = [size.rewritten(rule) for size in self.sizes]
        return rule(self) or self

    def copy(self) -> Node:
        """Of code that declares nothing. Its names stand for the same variables."""
        return replace(self, children=[child.copy() for child in self.children])

    def has(self, *qualifiers: str) -> bool:
        return any(qualifier in self.qualifiers for qualifier in qualifiers)


def integer(text: str) -> int:
    digits = text.rstrip("uU")
    return int(digits, 8 if digits.startswith("0") and digits.isdigit() else 0)


def literal(value: bool | int | float) -> Node:
    return Node("literal", str(value).lower())


def constant(node: Node) -> bool | int | float | None:
    """The value of a literal or a named constant, or the one value of all of a vector's components."""
    if node.kind == "name" and node.target and node.target.has("const") and node.target.children:
        return constant(node.target.children[0])
    if node.kind == "call" and re.fullmatch(r"vec\d", node.text):
        values = {constant(child) for child in node.children}
        return values.pop() if len(values) == 1 else None
    if node.kind != "literal":
        return None
    if node.text in ("true", "false"):
        return node.text == "true"
    try:
        return integer(node.text)
    except ValueError:
        return float(node.text.rstrip("fFlL"))


def is_neutral(node: Node) -> bool:
    """Whether it is a truth value, zero or one, written out: a name for it would explain nothing."""
    return constant(node) in (0, 1) and all(part.kind != "name" for part in node.walk())


def is_simple(node: Node) -> bool:
    """Whether it is a number, a variable or a part of one, and so costs nothing to repeat."""
    if node.kind == "member":
        return is_simple(node.children[0])
    return node.kind in ("name", "literal") or is_neutral(node)


def path(place: Node) -> list[Node]:
    """The steps of `a.b[i].c`, from the whole expression down to the name."""
    return [place, *path(place.children[0])] if place.kind in ("member", "index") else [place]
