"""Instrumentation for tracing: rewriting GLSL functions so that a call can report any of its assignments.

A site is an assignment in the source, and a step is one execution of a site, numbered from 1. A vertex shader
cannot append to a log, so the call is replayed, and each replay captures four 32-bit words of one step.
A library is a user's parsed source, and an excerpt is what tree shaking leaves of it. In generated GLSL, `$`
stands for a prefix that none of the user's identifiers has.
"""

from collections import ChainMap
from collections.abc import Iterator
from typing import NamedTuple

from viewer.errors import ViewerError
from viewer.glsl.call_graph import Definition
from viewer.glsl.parser import Parser
from viewer.glsl.printer import statement_text, unparse
from viewer.glsl.source import Origin
from viewer.glsl.tree import Node
from viewer.glsl.types import Array, Numeric, Struct, Type
from viewer.shadertest.excerpt import Excerpt
from viewer.shadertest.library import Library
from viewer.shadertest.lowering import GENERATED_LINE
from viewer.shadertest.runtime import (
    DISCARDED,
    FLOAT_TYPES,
    LOOP_LIMIT_HIT,
    STEP_CAPTURED,
    emit_per_element,
    list_scalars,
)
from viewer.shadertest.signature import Parameter
from viewer.shadertest.type_resolver import TypeResolver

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

# Steps after a discard or a stopped loop are not counted. `$opaque(x)` is x, hidden from constant folding.
# 0x7F800000 masks a float's exponent, which is all ones in a NaN or an infinity.
_SUPPORT_GLSL = f"""\
{" ".join(f"{extra.type} {extra.global_name};" for extra in (TRACE_SELECTOR, *TRACE_OUTPUTS))}
bool $is_live, $is_selected;
void $begin_step(int site) {{
    $is_live = ($status & {DISCARDED | LOOP_LIMIT_HIT}u) == 0u;
    $steps += int($is_live);
    $is_selected = $is_live && $steps == $selector.x;
    if ($is_selected) {{ $site = site; $status |= {STEP_CAPTURED}u; }}
}}
void $capture_word(int word, uint bits, bool is_float) {{
    if ($is_selected && word >> 2 == $selector.y) $captured[word & 3] = bits;
    bool is_finite = !is_float || (bits & 0x7F800000u) != 0x7F800000u;
    if ($is_live && !is_finite && $first_non_finite == 0) $first_non_finite = $steps;
}}
{" ".join(f"{type} $opaque({type} x) {{ return $three == 3 ? x : {type}(1.0); }}" for type in FLOAT_TYPES)}"""


class Site(NamedTuple):
    """An assignment in the source: its location, the text of its l-value (or "return"), and its type."""

    origin: Origin
    name: str
    type: Type


def instrument(excerpt: Excerpt) -> tuple[Excerpt, list[Site]]:
    """Return an instrumented copy of tree-shaken code, and its sites, which the output `$site` indexes.

    Raise ViewerError if a function, a declaration or an assignment cannot be traced.
    """
    instrumenter = _Instrumenter(excerpt.library)
    definitions = [new for old in excerpt.definitions for new in instrumenter.instrument_definition(old)]
    support = [_SUPPORT_GLSL]
    for type in instrumenter.captured_types:
        support += [
            f"void $capture(int first, {type} value) {{",
            *emit_per_element(type, "value", "first", _emit_capture_words),
            "}",
        ]
    return Excerpt(excerpt.library, definitions, "\n".join(support)), instrumenter.sites


def _emit_capture_words(element: Numeric, value: str, offset: str) -> Iterator[str]:
    """Yield the GLSL statements that capture a scalar, vector or matrix, at a word offset in its step."""
    for scalar, word in list_scalars(element, value, offset):
        yield f"$capture_word({word}, $bits({scalar}), {str(element.scalar == 'float').lower()});"


class _Instrumenter:
    """An AST rewriter that records a step after every assignment, initialised declaration and `return`."""

    def __init__(self, library: Library) -> None:
        self.library, self.resolver = library, TypeResolver(library)
        self.sites: list[Site] = []
        self.captured_types: dict[Numeric, None] = {}  # an ordered set; each needs an overload of `$capture`
        self.function = Node("function")  # the function being rewritten
        self.local_structs: dict[str, Node] = {}
        # A temporary of a global struct type is global too, since a local may shadow the type's name.
        self.global_temporaries: list[Node] = []
        self.resolver.structs = ChainMap(self.local_structs, library.symbols.structs)

    def instrument_definition(self, definition: Definition) -> list[Definition]:
        """Return what replaces a definition: any global temporaries, and then the instrumented function.

        A definition that is not one of the user's functions is returned alone and unchanged.
        """
        node, origin = definition.node, self.library.source.origin
        if "{" not in definition.token_texts or node.kind == "variable" or node.line == GENERATED_LINE:
            return [definition]
        if not definition.full_ast:
            cause = "the function that starts here compiles, but cannot be traced"
            raise origin(definition.tokens[0].line).error(cause)
        (self.function,) = Parser(definition.tokens).parse_statement()  # a fresh AST, to rewrite in place
        self.local_structs.clear()
        self.global_temporaries.clear()
        self._instrument_block(self.function.children[-1])
        glsl = " ".join(map(statement_text, [*self.global_temporaries, self.function]))
        return self.library.parse_generated(glsl, node.line)

    def _instrument_block(self, block: Node) -> Node:
        """Instrument a block's statements in place, and return the block."""
        block.children = [new for old in block.children for new in self._instrument_statement(old)]
        return block

    def _instrument_statement(self, node: Node) -> list[Node]:
        """Return what replaces a statement: its temporaries, itself, and the step of any initialiser."""
        before: list[Node] = []
        if node.kind == "block":
            return [self._instrument_block(node)]
        if node.kind == "for":  # the init clause is hoisted out, so that its steps can follow it
            init, condition, step, body = node.children
            before = self._instrument_block(init).children
            condition = self._instrument_expression(condition, before)
            step = self._instrument_expression(step, before)
            node.children = [Node("block"), condition, step, self._instrument_block(body)]
            return [Node("block", children=[*before, node])]
        if node.kind == "struct":
            self.local_structs[node.text] = node
        type = self._declared_type(node) if node.kind == "variable" and node.children else None
        if node.kind not in ("struct", "prototype", "case") and not node.has_qualifier("const"):
            node.children = [
                self._instrument_block(child)
                if child.kind == "block"
                else self._instrument_expression(child, before)
                for child in node.children
            ]
        if type:
            return [*before, node, Node("verbatim", self._add_site(node.line, node.text, type, node.text))]
        if node.kind == "return" and node.children and self.function.type != "void":
            type = self._declared_type(self.function)
            node.children = [self._wrap_with_step(node.children[0], node.line, "return", type, before)]
        return [*before, node]

    def _instrument_expression(self, node: Node, temporaries: list[Node]) -> Node:
        """Instrument an expression in place and return its new root. Declarations go into `temporaries`."""
        name, type = "", None
        if node.is_assignment:
            name, type = unparse(node.children[0]), self._lvalue_type(node.children[0])
        # llvmpipe leaves a quotient undefined where it sees that the divisor is 0, and so hides the infinity.
        if node.text in ("/", "/=") and self.library.symbols.type_of(node.children[1]) in FLOAT_TYPES:
            node.children[1] = Node("call", "$opaque", node.children[1:])
        node.children = [self._instrument_expression(child, temporaries) for child in node.children]
        return self._wrap_with_step(node, node.line, name, type, temporaries) if type else node

    def _wrap_with_step(self, value: Node, line: int, name: str, type: Type, temporaries: list[Node]) -> Node:
        """Return `(temporary = value, <record the step>, temporary)`, and declare the temporary.

        `line` and `name` describe the site. The declaration is appended to `temporaries`, unless it must be
        global. For `i++` the expression still gives the old value, but the step records the new one.
        """
        temporary = recorded = f"$value{len(self.sites)}"
        declaration = Node("verbatim", f"{type} {temporary}")
        if isinstance(type, Numeric) or str(type).partition("[")[0] in self.local_structs:
            temporaries.append(declaration)
        else:
            self.global_temporaries.append(declaration)
        if value.kind == "postfix" and name != "return" and isinstance(type, Numeric):
            recorded = f"{temporary} {value.text[0]} {type.scalar}(1)"
        record_step = self._add_site(line, name, type, recorded)
        return Node("verbatim", f"({temporary} = ({unparse(value)}), {record_step}, {temporary})")

    def _add_site(self, line: int, name: str, type: Type, value: str) -> str:
        """Register a new site, and return the GLSL expression that records `value` as a step of it."""
        self.sites.append(Site(self.library.source.origin(line), self.library.demangle(name), type))
        return ", ".join([f"$begin_step({len(self.sites) - 1})", *self._emit_captures(type, value, 0)])

    def _emit_captures(self, type: Type, value: str, offset: int) -> Iterator[str]:
        """Yield a `$capture` call for each numeric part of a value, starting at a word offset.

        A struct is captured member by member, since a local struct type cannot be a function's parameter.
        """
        if isinstance(type, Numeric):
            self.captured_types[type] = None
            yield f"$capture({offset}, {value})"
        elif isinstance(type, Array):
            for index in range(type.length):
                yield from self._emit_captures(type.element, f"{value}[{index}]", offset)
                offset += type.element.word_count
        elif isinstance(type, Struct):
            for name, member in type.members:
                yield from self._emit_captures(member, f"{value}.{self.library.mangle(name)}", offset)
                offset += member.word_count

    def _declared_type(self, declaration: Node) -> Type:
        """Resolve a declaration's type, or raise a ShaderError that says it cannot be traced."""
        try:
            return self.resolver.resolve(declaration)
        except ViewerError:
            cause = "this declaration cannot be traced: it needs a type of GLSL 3.30 and constant array sizes"
            raise self.library.source.origin(declaration.line).error(cause) from None

    def _lvalue_type(self, lvalue: Node) -> Type:
        """Return the type of an assignment's target: a variable, or a member, swizzle or element of one."""
        if lvalue.kind == "name" and (variable := self.library.symbols.declaration_of(lvalue)):
            return self._declared_type(variable)
        match lvalue.kind, lvalue.children and self._lvalue_type(lvalue.children[0]):
            case "member", Struct(_, members):
                return dict(members)[self.library.demangle(lvalue.text)]
            case "member", Numeric(scalar):
                return Numeric(scalar, (len(lvalue.text),) if len(lvalue.text) > 1 else ())
            case "index", Array(element):
                return element
            case "index", Numeric(scalar, shape, lengths) if lengths:
                return Numeric(scalar, shape, lengths[1:])
            case "index", Numeric(scalar, shape):  # a matrix's column, or a vector's component
                return Numeric(scalar, shape[:-1])
        raise self.library.error(f"an assignment to {unparse(lvalue)} cannot be traced")
