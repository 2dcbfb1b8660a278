"""The table of calls, by name."""

import re
from collections.abc import Callable, Mapping
from itertools import product
from typing import Any, NamedTuple, TypeVar

from viewer.errors import ViewerError
from viewer.legacy.arguments import Parameter, Suffix, one_of, pointed_to

Action = tuple[Any, ...]  # a function of the machine, and its other arguments
Parser = TypeVar("Parser", bound=Callable[..., Action])


class Call(NamedTuple):
    parse: Callable[..., Action]  # takes the suffix, then the caller's arguments
    suffix: Suffix
    is_listed: bool  # a display list records it, and does not run it at once


CALLS: dict[str, Call] = {}


def calls(family: str, is_listed: bool = True) -> Callable[[Parser], Parser]:
    """Enter a family such as glVertex{234}{s i f d}[v]."""
    match = re.fullmatch(r"(\w+)(?:\{(\d+)\})?(?:\{([a-z ]+)\})?(v|\[v\])?", family)
    assert match, family
    stem, sizes, types, v = match.groups("")

    def enter(parse: Parser) -> Parser:
        for size, type, end in product(sizes or [""], types.split() or [""], ["", "v"] if "[" in v else [v]):
            suffix = Suffix(int(size or 0), type or "d", is_vector=bool(end))
            CALLS[stem + size + type + end] = Call(parse, suffix, is_listed)
        return parse

    return enter


def without_arguments(*action: Any) -> Callable[[Suffix], Action]:
    return lambda suffix: action


def parameter(table: Mapping[str, Parameter], suffix: Suffix, pname: Any, params: Any) -> tuple[str, Any]:
    """The name and the value that a call such as glLightfv gives."""
    name = one_of(pname, tuple(table))
    if (size := table[name].size) > 1 and not suffix.is_vector:
        raise ViewerError(f"GL_{name} takes {size} numbers, and so the call that ends in v")
    given = pointed_to(params, size) if suffix.is_vector else [params]
    return name, table[name].checked(name, given, suffix.type)
