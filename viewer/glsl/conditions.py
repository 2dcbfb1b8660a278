"""The value of an integer expression, as in an `#if`."""

import operator
from collections.abc import Callable

from viewer.glsl.parser import Parser
from viewer.glsl.tokens import Token
from viewer.glsl.tree import COMPARISONS, Node, integer


def _quotient(a: int, b: int) -> int:
    """Rounded toward zero, as in C. Dividing by zero is no error, since `b != 0 && a / b` is legal."""
    return abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1) if b else 0


_UNARY: dict[str, Callable[[int], int]] = {
    "+": operator.pos,
    "-": operator.neg,
    "~": operator.invert,
    "!": operator.not_,
}
_BINARY: dict[str, Callable[[int, int], int]] = COMPARISONS | {
    "||": lambda a, b: bool(a or b),
    "&&": lambda a, b: bool(a and b),
    "|": operator.or_,
    "^": operator.xor,
    "&": operator.and_,
    "<<": lambda a, b: a << b % 64,
    ">>": lambda a, b: a >> b % 64,
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": _quotient,
    "%": lambda a, b: a - b * _quotient(a, b),
}


def evaluate(tokens: list[Token]) -> int:
    """The value of an expression whose macros are expanded. Raises ValueError if it is not one."""
    parser = Parser(tokens)
    expression = parser.expression()
    if parser.peek():
        raise ValueError(parser.peek())
    return value_of(expression, lambda name: 0)


def value_of(node: Node, named: Callable[[Node], int]) -> int:
    """`named` gives the value of a name."""
    match node.kind, [value_of(child, named) for child in node.children]:
        case "name", []:
            return named(node)
        case "literal", []:
            return 0 if node.text.isidentifier() else integer(node.text)
        case "unary", [operand] if node.text in _UNARY:
            return int(_UNARY[node.text](operand))
        case "binary", [left, right] if node.text in _BINARY:
            return int(_BINARY[node.text](left, right))
    raise ValueError(node.text)
