"""Complexity limits, which reject GLSL that would overflow the driver's compiler stack or its memory."""

from collections import Counter
from contextlib import suppress
from functools import cache
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from viewer.glsl.call_graph import Definition
from viewer.glsl.constant_expressions import evaluate_integer
from viewer.glsl.semantics import ExpressionAnalyzer
from viewer.glsl.source import Source
from viewer.glsl.tokens import Token
from viewer.glsl.tree import Node

MAX_BRACKET_DEPTH = 1_000
MAX_EXPRESSION_TOKENS = 12_000  # each token may add a level to the expression's AST
MAX_ARRAY_LENGTH = 65_536
MAX_INLINED_TOKENS = 5_000_000  # the size of one function with all of its calls inlined


def check_limits(source: Source, symbols: ExpressionAnalyzer, definitions: list[Definition]) -> None:
    """Raise ShaderError if any definition nests too deep, has too long an array or inlines too much code."""
    for definition in definitions:
        if token := _find_excessive_nesting(definition.tokens):
            raise source.origin(token.line).error("brackets or operators nest too deep")
    if array := _find_oversized_array(symbols, definitions):
        cause = f"this array's length is over the limit of {MAX_ARRAY_LENGTH:,}"
        raise source.origin(array.line).error(cause)
    functions = [definition for definition in definitions if definition.node.kind == "function"]
    if function := _find_oversized_function(functions):
        cause = "with its calls inlined, this function is more code than a driver can hold"
        raise source.origin(function.line).error(cause)


def _find_excessive_nesting(tokens: list[Token]) -> Token | None:
    """Return the first token at which brackets nest too deep or an expression grows too long, or None."""
    lengths = [0]  # for each open bracket, the number of tokens since its last separator
    for token in tokens:
        if token.text in "([{":
            lengths.append(0)
        elif token.text in ")]}" and len(lengths) > 1:
            inner = lengths.pop()
            lengths[-1] = 0 if token.text == "}" else max(lengths[-1], inner) + 1
        else:
            lengths[-1] = 0 if token.text in ",;" else lengths[-1] + 1
        if len(lengths) > MAX_BRACKET_DEPTH or lengths[-1] > MAX_EXPRESSION_TOKENS:
            return token
    return None


def _find_oversized_array(symbols: ExpressionAnalyzer, definitions: list[Definition]) -> Node | None:
    """Return the first declaration of an array that is longer than `MAX_ARRAY_LENGTH`, or None.

    A length that is negative as an int, or needs more than integer arithmetic, is left to the driver.
    """

    @cache
    def initial_value(variable: Node | None) -> int:
        """Evaluate a variable's initialiser, or raise ValueError if there is none."""
        if not variable or not variable.children:
            raise ValueError
        return evaluate(variable.children[0])

    def evaluate(node: Node) -> int:
        """Evaluate an integer expression, wrapped to 32 unsigned bits."""
        return evaluate_integer(node, lambda name: initial_value(symbols.declaration_of(name))) % 2**32

    for node in (node for definition in definitions for node in definition.walk() if node.kind == "variable"):
        with suppress(ValueError, RecursionError):
            if any(MAX_ARRAY_LENGTH < evaluate(size) < 2**31 for size in node.sizes):
                return node
    return None


def _find_oversized_function(functions: list[Definition]) -> Node | None:
    """Return the first function that exceeds `MAX_INLINED_TOKENS` once its calls are inlined, or None.

    A call of an overloaded name counts as a call of the largest overload. If names call each other in a
    cycle, nothing is checked.
    """
    calls: dict[str, Counter[str]] = {}
    by_size = sorted(functions, key=lambda function: len(function.tokens))
    largest = {function.node.text: function for function in by_size}
    for function in functions:
        callees = Counter(a.text for a, b in pairwise(function.tokens) if b.text == "(" and a.text in largest)
        del callees[function.node.text]  # the function's own header looks like a call
        calls[function.node.text] = calls.get(function.node.text, callees) | callees
    sizes: dict[str, int] = {}
    # A cycle of names is either recursion, which the driver rejects, or a legal chain of different overloads.
    with suppress(CycleError):
        for name in TopologicalSorter(calls).static_order():
            inlined_size = sum(sizes[callee] * count for callee, count in calls[name].items())
            sizes[name] = len(largest[name].tokens) + inlined_size
            if sizes[name] > MAX_INLINED_TOKENS:
                return largest[name].node
    return None
