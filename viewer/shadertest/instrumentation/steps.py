"""The instrumentation pass for traces, which lets a call report any of its assignments.

A site is an assignment in the source, and a step is one execution of a site, numbered from 1. A vertex shader
cannot append to a log, so the call is replayed, and each replay captures four 32-bit words of one step.
An excerpt is the tree-shaken part of a user's GLSL. In generated GLSL, `$` stands for a prefix that none of
the user's identifiers has.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from viewer.errors import ViewerError
from viewer.glsl.printer import unparse
from viewer.glsl.source import Origin
from viewer.glsl.tree import Node
from viewer.glsl.types import Array, Numeric, Struct, Type
from viewer.shadertest.excerpt import Excerpt
from viewer.shadertest.instrumentation.divisors import OpaqueDivisors
from viewer.shadertest.instrumentation.instrumenter import Instrumenter, assignment, code, sequence
from viewer.shadertest.runtime import (
    CAPTURED,
    DISCARDED,
    LOOP_LIMIT_HIT,
    emit_per_element,
    list_scalars,
)
from viewer.shadertest.signature import Parameter

# The extra input of an instrumented call: the step to capture, and which four-word chunk of its value.
TRACE_SELECTOR = Parameter("selector", Numeric("int", (2,)), "in", "$selector")
# The extra outputs: the step count, the first step with a NaN or an infinity (0 for none), and the selected
# step's site index and words.
TRACE_OUTPUTS = (
    Parameter("steps", Numeric("int"), "out", "$steps"),
    Parameter("first_non_finite", Numeric("int"), "out", "$first_non_finite"),
    Parameter("site", Numeric("int"), "out", "$site"),
    Parameter("words", Numeric("uint", (4,)), "out", "$captured"),
)

# Steps after a discard or a stopped loop are not counted.
# 0x7F800000 masks a float's exponent, which is all ones in a NaN or an infinity.
_SUPPORT_GLSL = f"""\
{" ".join(f"{extra.type} {extra.global_name};" for extra in (TRACE_SELECTOR, *TRACE_OUTPUTS))}
bool $is_live, $is_selected;
void $begin_step(int site) {{
    $is_live = ($status & {DISCARDED | LOOP_LIMIT_HIT}u) == 0u;
    $steps += int($is_live);
    $is_selected = $is_live && $steps == $selector.x;
    if ($is_selected) {{ $site = site; $status |= {CAPTURED}u; }}
}}
void $capture_word(int word, uint bits, bool is_float) {{
    if ($is_selected && word >> 2 == $selector.y) $captured[word & 3] = bits;
    bool is_finite = !is_float || (bits & 0x7F800000u) != 0x7F800000u;
    if ($is_live && !is_finite && $first_non_finite == 0) $first_non_finite = $steps;
}}"""


class Site(NamedTuple):
    """An assignment in the source: its location, the text of its l-value (or "return"), and its type."""

    origin: Origin
    name: str
    type: Type


def add_steps(excerpt: Excerpt) -> tuple[Excerpt, list[Site]]:
    """Return an instrumented copy of tree-shaken code, and its sites, which the output `$site` indexes.

    Raise ShaderError if a function or an assignment cannot be traced.
    """
    instrumenter = Instrumenter(excerpt.library)
    steps = _Steps(instrumenter)
    traced = instrumenter.instrument(excerpt.definitions, [steps, OpaqueDivisors(instrumenter)])
    for origin, description in instrumenter.omissions:
        raise origin.error(f"{description} compiles, but cannot be traced")
    return traced, steps.sites


class _Steps:
    """The pass that records a step after every assignment, initialised declaration and `return`."""

    def __init__(self, instrumenter: Instrumenter) -> None:
        self.sites: list[Site] = []
        self._instrumenter = instrumenter
        self._names: dict[Node, str] = {}  # the text of each assignment's l-value
        self._captured_types: dict[Numeric, None] = {}  # an ordered set; each needs an overload of `$capture`

    def rewrite(self, function: Node) -> None:
        # The l-values are named first, since the rewrite changes any assignment inside an index.
        self._names = {node: unparse(node.children[0]) for node in function.walk() if node.is_assignment}
        self._instrumenter.rewrite_expressions(function, self._record_assignment)
        self._instrumenter.rewrite_statements(function, self._record_statement)

    def support_code(self) -> Iterator[str]:
        yield _SUPPORT_GLSL
        for type in self._captured_types:
            yield f"void $capture(int first, {type} value) {{"
            yield from emit_per_element(type, "value", "first", _emit_capture_words)
            yield "}"

    def _record_statement(self, node: Node) -> list[Node]:
        """Add the step of an initialised declaration or of a `return`."""
        resolve, function = self._instrumenter.resolver.resolve, self._instrumenter.definition.node
        if node.kind == "variable" and node.children:
            type = self._traceable_type(resolve, node)
            return [node, self._add_site(node.line, node.text, type, node.text)]
        if node.kind == "return" and node.children and function.type != "void":
            type = self._traceable_type(resolve, function)
            node.children = [self._with_step(node.children[0], node.line, "return", type)]
        return [node]

    def _record_assignment(self, node: Node) -> Node | None:
        """Add the step of an assignment, an increment or a decrement."""
        if not node.is_assignment:
            return None
        lvalue_type = self._traceable_type(self._instrumenter.lvalue_type, node.children[0])
        return self._with_step(node, node.line, self._names[node], lvalue_type)

    def _with_step(self, value: Node, line: int, name: str, type: Type) -> Node:
        """Return `(temporary = value, <record the step>, temporary)`, for the site `name` on a line.

        For `i++` the expression still gives the old value, but the step records the new one.
        """
        temporary = self._instrumenter.declare_temporary(type)
        recorded = temporary.text
        if value.kind == "postfix" and isinstance(type, Numeric):
            recorded += f" {value.text[0]} {type.scalar}(1)"
        return sequence(assignment(temporary, value), self._add_site(line, name, type, recorded), temporary)

    def _add_site(self, line: int, name: str, type: Type, value: str) -> Node:
        """Register a new site, and return the expression that records the GLSL `value` as a step of it."""
        instrumenter = self._instrumenter
        self.sites.append(Site(instrumenter.origin(line), instrumenter.library.demangle(name), type))
        return code(", ".join([f"$begin_step({len(self.sites) - 1})", *self._emit_captures(type, value, 0)]))

    def _emit_captures(self, type: Type, value: str, offset: int) -> Iterator[str]:
        """Yield a `$capture` call for each numeric part of a value, starting at a word offset.

        A struct is captured member by member, since a local struct type cannot be a function's parameter.
        """
        if isinstance(type, Numeric):
            self._captured_types[type] = None
            yield f"$capture({offset}, {value})"
        elif isinstance(type, Array):
            for index in range(type.length):
                yield from self._emit_captures(type.element, f"{value}[{index}]", offset)
                offset += type.element.word_count
        elif isinstance(type, Struct):
            for name, member in type.members:
                yield from self._emit_captures(
                    member, f"{value}.{self._instrumenter.library.mangle(name)}", offset
                )
                offset += member.word_count

    def _traceable_type(self, find_type: Callable[[Node], Type], node: Node) -> Type:
        """Return `find_type(node)`, or raise a ShaderError that says the node cannot be traced."""
        try:
            return find_type(node)
        except ViewerError:
            cause = "this declaration cannot be traced: it needs a type of GLSL 3.30 and constant array sizes"
            raise self._instrumenter.origin(node.line).error(cause) from None


def _emit_capture_words(element: Numeric, value: str, offset: str) -> Iterator[str]:
    """Yield the GLSL statements that capture a scalar, vector or matrix, at a word offset in its step."""
    for scalar, word in list_scalars(element, value, offset):
        yield f"$capture_word({word}, $bits({scalar}), {str(element.scalar == 'float').lower()});"
