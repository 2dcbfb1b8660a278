"""The registry of gl* and glu* calls, from which `FixedFunction` gets its methods.

A parser takes the suffix of a call's name and the caller's arguments, validates them, and returns an action.
An action is a tuple: a function that takes the `Machine`, and then that function's other arguments.
"""

import re
from collections.abc import Callable, Mapping
from itertools import product
from typing import Any, NamedTuple, TypeVar

from viewer.errors import ViewerError
from viewer.legacy.arguments import Parameter, Suffix, enum_name, vector_components

Action = tuple[Any, ...]
Parser = TypeVar("Parser", bound=Callable[..., Action])


class Call(NamedTuple):
    """One entry point, such as glColor3ubv."""

    parse: Callable[..., Action]
    suffix: Suffix
    is_compiled: bool  # whether an open display list records it; any other call always runs at once
    doc: str  # the method's docstring


CALLS: dict[str, Call] = {}


def register(family: str, doc: str, is_compiled: bool = True) -> Callable[[Parser], Parser]:
    """Return a decorator that adds a parser to `CALLS`, under every name of a family of calls.

    `family` is in the specification's notation, such as `glVertex{234}{s i f d}[v]`: the sizes, the type
    suffixes, and an optional `v`. All its names share `doc`, a line that says what the call does and takes.
    `is_compiled` says whether an open display list records the call.
    """
    match = re.fullmatch(r"(\w+)(?:\{(\d+)\})?(?:\{([a-z ]+)\})?(v|\[v\])?", family)
    assert match, family
    stem, sizes, types, vector_form = match.groups("")
    endings = ["", "v"] if vector_form == "[v]" else [vector_form]

    def decorator(parse: Parser) -> Parser:
        for size, type, ending in product(sizes or [""], types.split() or [""], endings):
            suffix = Suffix(int(size or 0), type or "d", is_vector=bool(ending))
            CALLS[stem + size + type + ending] = Call(parse, suffix, is_compiled, doc)
        return parse

    return decorator


def without_arguments(*action: Any) -> Callable[[Suffix], Action]:
    """Return the parser of a call that takes no arguments, and always has this action."""
    return lambda suffix: action


def parse_parameter(
    table: Mapping[str, Parameter], suffix: Suffix, pname: Any, params: Any
) -> tuple[str, Any]:
    """Return the (name, validated value) of the variable in `table` that a call such as glLightfv sets."""
    name = enum_name(pname, tuple(table))
    if (size := table[name].size) > 1 and not suffix.is_vector:
        raise ViewerError(f"GL_{name} takes {size} numbers, so use the form of this call that ends in v")
    components = vector_components(params, size) if suffix.is_vector else [params]
    return name, table[name].validate(name, components, suffix.type)
