"""Evaluation of integer constant expressions, such as the condition of an `#if` or an array's length."""

import operator
from collections.abc import Callable

from viewer.glsl.parser import Parser
from viewer.glsl.tokens import Token
from viewer.glsl.tree import COMPARISONS, Node, parse_integer


def _truncating_divide(a: int, b: int) -> int:
    """Return a / b rounded toward zero, as in C.

    Division by zero gives 0: `b != 0 && a / b` is legal, and evaluation here does not short-circuit.
    """
    if b == 0:
        return 0
    quotient = abs(a) // abs(b)
    return quotient if (a < 0) == (b < 0) else -quotient


_UNARY_OPERATORS: dict[str, Callable[[int], int]] = {
    "+": operator.pos,
    "-": operator.neg,
    "~": operator.invert,
    "!": operator.not_,
}
_BINARY_OPERATORS: dict[str, Callable[[int, int], int]] = COMPARISONS | {
    "||": lambda a, b: bool(a or b),
    "&&": lambda a, b: bool(a and b),
    "|": operator.or_,
    "^": operator.xor,
    "&": operator.and_,
    "<<": lambda a, b: a << b % 64,  # the count wraps, so that a negative or huge one is harmless
    ">>": lambda a, b: a >> b % 64,
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": _truncating_divide,
    "%": lambda a, b: a - b * _truncating_divide(a, b),
}


def evaluate_condition(tokens: list[Token]) -> int:
    """Evaluate the macro-expanded condition of an `#if`, in which any identifier that is left counts as 0.

    Raise ValueError if the tokens are not an integer expression.
    """
    parser = Parser(tokens)
    expression = parser.parse_expression()
    if parser.peek():
        raise ValueError(parser.peek())
    return evaluate_integer(expression, lambda name: 0)


def evaluate_integer(node: Node, value_of_name: Callable[[Node], int]) -> int:
    """Evaluate the AST of an integer expression, calling `value_of_name` for each identifier.

    Raise ValueError for anything but identifiers, integer literals, and unary and binary operators. As in the
    preprocessor, `true` and `false` are both 0. Results do not wrap to 32 bits.
    """
    match node.kind, [evaluate_integer(child, value_of_name) for child in node.children]:
        case "name", []:
            return value_of_name(node)
        case "literal", []:
            return 0 if node.text.isidentifier() else parse_integer(node.text)
        case "unary", [operand] if node.text in _UNARY_OPERATORS:
            return int(_UNARY_OPERATORS[node.text](operand))
        case "binary", [left, right] if node.text in _BINARY_OPERATORS:
            return int(_BINARY_OPERATORS[node.text](left, right))
    raise ValueError(node.text)
