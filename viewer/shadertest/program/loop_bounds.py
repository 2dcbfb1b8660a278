"""A static upper bound on the loop iterations that one invocation of a shader makes.

A shader with a low bound is drawn as it was written. Any other needs the watchdog, whose counting would slow
the usual loop over a few lights. Only `for` loops that count from one known number to another have a bound.
"""

import math
import operator
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache
from typing import NamedTuple

from viewer.glsl.tree import Node, access_chain, constant_value
from viewer.shadertest.excerpt import Excerpt

_MAX_STEPS_FROM_ZERO = 1 << 22  # further out, adding the step may leave a float counter unchanged
_OPERATORS: dict[str, Callable[..., float]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": lambda a, b: int(a / b) if isinstance(a + b, int) else a / b,
    "min": min,
    "max": max,
    "int": int,
    "float": float,
}


class LoopBound(NamedTuple):
    """What is known of a shader's loops before it runs."""

    iterations: float  # the most that all loops of one invocation make together; infinity if that is unknown
    suspect_lines: list[int]  # of the loops that have no bound, or else of all loops


def loop_uniforms(excerpt: Excerpt) -> list[str]:
    """Return the names of the scalar uniforms that the headers of `for` loops read."""
    headers = (child for node in excerpt.nodes if node.kind == "for" for child in node.children[:3])
    names = (node for header in headers for node in header.walk() if node.kind == "name")
    variables = filter(None, map(excerpt.library.symbols.declaration_of, names))
    scalars = (node for node in variables if node.type in ("int", "uint", "float"))
    return sorted({node.text for node in scalars if node.has_qualifier("uniform")})


def bound_loops(excerpt: Excerpt, uniforms: Mapping[str, float | None]) -> LoopBound:
    """Return the bound on a shader's loop iterations.

    `uniforms` holds a value for each of `loop_uniforms`, or None for one that keeps its initial value.
    """
    library, symbols = excerpt.library, excerpt.library.symbols
    tokens = (token for definition in excerpt.definitions for token in definition.tokens)
    loop_lines = sorted({token.line for token in tokens if token.text in ("for", "while")})
    unbounded_lines: list[int] = []
    if not (loop_lines and all(code.full_ast for code in excerpt.definitions)):
        return LoopBound(math.inf if loop_lines else 0, loop_lines)

    def evaluate(node: Node) -> float:
        """Return the value of a constant or uniform expression, or raise `ValueError`."""
        if node.kind == "name" and (variable := symbols.declaration_of(node)):
            if variable.has_qualifier("const", "uniform") and variable.type in ("int", "uint", "float"):
                value = uniforms.get(variable.text) if variable.has_qualifier("uniform") else None
                if value is None and variable.children:
                    value = evaluate(variable.children[0])
                if value is not None or variable.has_qualifier("uniform"):  # a const parameter has no value
                    return (float if variable.type == "float" else int)(value or 0)
        elif node.kind == "literal":
            return constant_value(node) or 0
        elif node.kind == "unary" and node.text == "-":
            return -evaluate(node.children[0])
        elif (
            node.kind in ("binary", "call") and node.text in _OPERATORS and node.text not in symbols.functions
        ):
            return _OPERATORS[node.text](*map(evaluate, node.children))
        raise ValueError

    def count_trips(loop: Node) -> float:
        """Return how often a `for` loop's body can run, or raise `ValueError`."""
        init_block, condition, step_block, body = loop.children
        (init,), (step,) = init_block.children, step_block.children
        counter, start = _counter_and_start(init)
        change = _change_per_trip(step.children[0], counter, evaluate)
        lvalues = (lvalue for node in (*condition.walk(), *body.walk()) for lvalue in symbols.lvalues(node))
        is_left_alone = all(access_chain(lvalue)[-1].target is not counter for lvalue in lvalues)
        while condition.text == "&&":  # the other conditions can only end the loop sooner
            condition = condition.children[0]
        compared, limit = condition.children
        first, end = evaluate(start), evaluate(limit)
        approaches = compared.target is counter and condition.text in (
            ("<", "<=") if change > 0 else (">", ">=")
        )
        is_in_range = max(abs(first), abs(end)) < min(_MAX_STEPS_FROM_ZERO * abs(change), 1 << 30)
        may_wrap = counter.type == "uint" and min(first, end, change) < 0
        if may_wrap or not (is_left_alone and approaches and is_in_range):
            raise ValueError
        return max((end - first) / change, 0) + 1

    @cache
    def count_in_function(function: Node) -> float:
        return count(library.call_graph.by_node[function].full_ast or function)

    def count(node: Node) -> float:
        callees = (
            symbols.possible_callees(node) if node.kind == "call" and node.text in symbols.functions else ()
        )
        functions = (callee for callee in callees if callee.kind == "function")
        inner = sum(map(count, node.children)) + max(map(count_in_function, functions), default=0)
        if node.kind not in ("for", "while", "do"):
            return inner
        with suppress(ValueError, TypeError, ArithmeticError):
            if node.kind == "for":
                return count_trips(node) * (1 + inner)
        unbounded_lines.append(node.line)
        return math.inf

    try:
        initializers = [node for node in symbols.variables.values() if node.children]
        iterations = count_in_function(symbols.functions[library.mangle("main")][0]) + sum(
            map(count, initializers)
        )
    except RecursionError:
        iterations = math.inf
    return LoopBound(iterations, sorted(set(unbounded_lines)) or loop_lines)


def _counter_and_start(init: Node) -> tuple[Node, Node]:
    """Return the local counter that a loop's init statement sets, and its value, or raise `ValueError`."""
    match init:
        case Node("variable", _, [value]):
            return init, value
        case Node("expression", _, [Node("assign", "=", [Node("name", target=Node() as counter), value])]):
            return counter, value
    raise ValueError


def _change_per_trip(step: Node, counter: Node, evaluate: Callable[[Node], float]) -> float:
    """Return what a loop's step expression adds to its counter, or raise `ValueError`."""
    if step.text not in ("++", "--", "+=", "-=") or step.children[0].target is not counter:
        raise ValueError
    size = evaluate(step.children[1]) if step.kind == "assign" else 1
    return size if step.text[0] == "+" else -size
