"""The value of the integer expression in an `#if`."""

import operator
from collections import deque
from collections.abc import Callable, Iterable

_UNARY: dict[str, Callable[[int], int]] = {
    "+": operator.pos,
    "-": operator.neg,
    "~": operator.invert,
    "!": operator.not_,
}


def _quotient(a: int, b: int) -> int:
    """Rounded toward zero, as in C. Dividing by zero is no error, since `b != 0 && a / b` is legal."""
    return int(a / b) if b else 0


# From the loosest binding to the tightest: GLSL 3.30, section 3.3.
_LEVELS: list[dict[str, Callable[[int, int], int]]] = [
    {"||": lambda a, b: bool(a or b)},
    {"&&": lambda a, b: bool(a and b)},
    {"|": operator.or_},
    {"^": operator.xor},
    {"&": operator.and_},
    {"==": operator.eq, "!=": operator.ne},
    {"<": operator.lt, ">": operator.gt, "<=": operator.le, ">=": operator.ge},
    {"<<": lambda a, b: a << b % 64, ">>": lambda a, b: a >> b % 64},
    {"+": operator.add, "-": operator.sub},
    {"*": operator.mul, "/": _quotient, "%": lambda a, b: a - b * _quotient(a, b)},
]
_BINARY = {sign: (level, apply) for level, signs in enumerate(_LEVELS) for sign, apply in signs.items()}


def evaluate(words: Iterable[str]) -> int:
    """The value of an expression whose macros are expanded. Raises ValueError if it is not one."""
    rest = deque([*words, ""])
    value = _expression(rest, 0)
    if rest[0]:
        raise ValueError(rest[0])
    return value


def integer(literal: str) -> int:
    digits = literal.rstrip("uU")
    return int(digits, 8 if digits.startswith("0") and digits.isdigit() else 0)


def _expression(rest: deque[str], loosest: int) -> int:
    value = _operand(rest)
    while rest[0] in _BINARY and _BINARY[rest[0]][0] >= loosest:
        level, apply = _BINARY[rest.popleft()]
        value = int(apply(value, _expression(rest, level + 1)))
    return value


def _operand(rest: deque[str]) -> int:
    word = rest.popleft()
    if word in _UNARY:
        return int(_UNARY[word](_operand(rest)))
    if word == "(":
        value = _expression(rest, 0)
        if rest.popleft() != ")":
            raise ValueError(word)
        return value
    return 0 if word.isidentifier() else integer(word)
