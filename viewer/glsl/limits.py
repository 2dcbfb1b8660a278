"""Refusing code on which a compiler would overflow its stack, or run out of memory."""

from collections import Counter
from contextlib import suppress
from functools import cache
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from viewer.glsl.conditions import value_of
from viewer.glsl.expressions import Expressions
from viewer.glsl.reach import Definition
from viewer.glsl.source import Source
from viewer.glsl.tokens import Token
from viewer.glsl.tree import Node

MAX_BRACKETS = 1_000  # inside each other
MAX_CHAIN = 12_000  # tokens of one expression, each of which may be a level of its tree
MAX_LENGTH = 65_536  # of an array
MAX_INLINED = 5_000_000  # tokens of a function, once each call is replaced by what it calls


def check_limits(source: Source, declared: Expressions, definitions: list[Definition]) -> None:
    for definition in definitions:
        if token := _first_too_deep(definition.tokens):
            raise source.origin(token.line).error("brackets or operators nest too deep")
    if array := _first_too_long(declared, definitions):
        raise source.origin(array.line).error(f"this array's length is over the limit of {MAX_LENGTH:,}")
    if function := _first_too_large([each for each in definitions if each.node.kind == "function"]):
        raise source.origin(function.line).error("its calls multiply to more code than a driver can hold")


def _first_too_deep(tokens: list[Token]) -> Token | None:
    chains = [0]  # for each open bracket, the tokens since its last separator
    for token in tokens:
        if token.text in "([{":
            chains.append(0)
        elif token.text in ")]}" and len(chains) > 1:
            inner = chains.pop()
            chains[-1] = 0 if token.text == "}" else max(chains[-1], inner) + 1
        else:
            chains[-1] = 0 if token.text in ",;" else chains[-1] + 1
        if len(chains) > MAX_BRACKETS or chains[-1] > MAX_CHAIN:
            return token
    return None


def _first_too_long(declared: Expressions, definitions: list[Definition]) -> Node | None:
    @cache
    def constant(variable: Node | None) -> int:
        if not variable or not variable.children:
            raise ValueError
        return value(variable.children[0])

    def value(node: Node) -> int:
        return value_of(node, lambda name: constant(declared.variable(name))) % 2**32

    for node in (node for each in definitions for node in each.walk() if node.kind == "variable"):
        with suppress(ValueError, RecursionError):  # a length that takes more than integer arithmetic
            if any(MAX_LENGTH < value(size) < 2**31 for size in node.sizes):
                return node
    return None


def _first_too_large(functions: list[Definition]) -> Node | None:
    """A call counts as the largest of its name's overloads."""
    calls: dict[str, Counter[str]] = {}
    largest = {each.node.text: each for each in sorted(functions, key=lambda each: len(each.tokens))}
    for each in functions:
        called = Counter(a.text for a, b in pairwise(each.tokens) if b.text == "(" and a.text in largest)
        del called[each.node.text]
        calls[each.node.text] = calls.get(each.node.text, called) | called
    sizes: dict[str, int] = {}
    with suppress(CycleError):  # which the driver refuses, unless it runs through overloads
        for name in TopologicalSorter(calls).static_order():
            sizes[name] = len(largest[name].tokens) + sum(sizes[key] * n for key, n in calls[name].items())
            if sizes[name] > MAX_INLINED:
                return largest[name].node
    return None
