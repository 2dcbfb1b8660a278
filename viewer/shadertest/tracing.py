"""Rewriting functions so that a call can hand back any one of its assignments.

A vertex shader cannot write a list. So the call is made once for each step, and keeps only that one.
"""

from collections import ChainMap
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from viewer.errors import ViewerError
from viewer.glsl.parser import Parser
from viewer.glsl.printer import one_line, unparse
from viewer.glsl.reach import Definition
from viewer.glsl.source import Origin
from viewer.glsl.tree import Node
from viewer.glsl.types import Array, Numeric, Struct, Type
from viewer.shadertest.excerpt import Excerpt
from viewer.shadertest.library import Library
from viewer.shadertest.renaming import GENERATED
from viewer.shadertest.resolver import Resolver
from viewer.shadertest.signature import Parameter
from viewer.shadertest.words import DISCARDED, FLOATS, each_word

# What a traced call takes and gives besides its own. Steps count from 1.
WANTED = Parameter("wanted", Numeric("int", (2,)), "in", "$wanted")  # a step, and which four of its words
KEPT = (
    Parameter("steps", Numeric("int"), "out", "$steps"),
    Parameter("first_non_finite", Numeric("int"), "out", "$first_non_finite"),
    Parameter("site", Numeric("int"), "out", "$site"),
    Parameter("words", Numeric("uint", (4,)), "out", "$kept"),
)

_HEAD = f"""\
{" ".join(f"{each.type} {each.variable};" for each in (WANTED, *KEPT))}
bool $is_live, $is_wanted;
void $begin(int site) {{
    $is_live = ($status & {DISCARDED}u) == 0u;
    $steps += int($is_live);
    $is_wanted = $is_live && $steps == $wanted.x;
    if ($is_wanted) $site = site;
}}
void $keep_word(int word, uint bits, bool is_float) {{
    if ($is_wanted && word >> 2 == $wanted.y) $kept[word & 3] = bits;
    bool is_finite = !is_float || (bits & 0x7F800000u) != 0x7F800000u;
    if ($is_live && !is_finite && $first_non_finite == 0) $first_non_finite = $steps;
}}
{" ".join(f"{type} $unknown({type} x) {{ return $three == 3 ? x : {type}(1.0); }}" for type in FLOATS)}"""


class Site(NamedTuple):
    """An assignment in the source."""

    origin: Origin
    name: str
    type: Type


def traced(excerpt: Excerpt) -> tuple[Excerpt, list[Site]]:
    tracer = _Tracer(excerpt.library)
    definitions = [new for each in excerpt.definitions for new in tracer.definitions(each)]
    head = [_HEAD]
    for type in tracer.numerics:
        head += [f"void $keep(int first, {type} value) {{", *each_word(type, "value", "first", _kept), "}"]
    return Excerpt(excerpt.library, definitions, "\n".join(head)), tracer.sites


def _kept(scalar: str, place: str, word: str) -> str:
    return f"$keep_word({word}, $bits({place}), {str(scalar == 'float').lower()});"


class _Tracer:
    def __init__(self, library: Library) -> None:
        self.library, self.resolver = library, Resolver(library)
        self.sites: list[Site] = []
        self.numerics: dict[Numeric, None] = {}
        self.function = Node("function")
        self.local_structs: dict[str, Node] = {}
        self.globals: list[Node] = []  # temporaries whose type a variable of the same name could hide
        self.resolver.structs = ChainMap(self.local_structs, library.declared.structs)

    def definitions(self, definition: Definition) -> list[Definition]:
        node, origin = definition.node, self.library.source.origin
        if "{" not in definition.token_texts or node.kind == "variable" or node.line == GENERATED:
            return [definition]
        if not definition.tree:
            raise origin(definition.tokens[0].line).error("what starts here compiles, but cannot be traced")
        (self.function,) = Parser(definition.tokens).statement()  # a copy, to be changed
        self.local_structs.clear()
        self.globals.clear()
        self._block(self.function.children[-1])
        return self.library.parsed(" ".join(map(one_line, [*self.globals, self.function])), node.line)

    def _block(self, block: Node) -> Node:
        block.children = [each for statement in block.children for each in self._statement(statement)]
        return block

    def _statement(self, node: Node) -> list[Node]:
        """It, between the temporaries that it needs and the step that it makes if it declares a variable."""
        before: list[Node] = []
        if node.kind == "block":
            return [self._block(node)]
        if node.kind == "for":  # its start moves out, to be followed by its steps
            start, condition, step, body = node.children
            before = self._block(start).children
            condition = self._expression(condition, before)
            node.children = [Node("block"), condition, self._expression(step, before), self._block(body)]
            return [Node("block", children=[*before, node])]
        if node.kind == "struct":
            self.local_structs[node.text] = node
        type = self._declared_type(node) if node.kind == "variable" and node.children else None
        if node.kind not in ("struct", "prototype", "case") and not node.has("const"):
            node.children = [
                self._block(child) if child.kind == "block" else self._expression(child, before)
                for child in node.children
            ]
        if type:
            return [*before, node, Node("verbatim", self._step(node.line, node.text, type, node.text))]
        if node.kind == "return" and node.children and self.function.type != "void":
            type = self._declared_type(self.function)
            node.children = [self._noted(node.children[0], node.line, "return", type, before)]
        return [*before, node]

    def _expression(self, node: Node, temporaries: list[Node]) -> Node:
        name, type = (
            (unparse(node.children[0]), self._type(node.children[0])) if node.is_assignment else ("", None)
        )
        # llvmpipe leaves the result unset where it sees that a divisor is 0, and so hides the infinity.
        if node.text in ("/", "/=") and self.library.declared.type(node.children[1]) in FLOATS:
            node.children[1] = Node("call", "$unknown", node.children[1:])
        node.children = [self._expression(child, temporaries) for child in node.children]
        return self._noted(node, node.line, name, type, temporaries) if type else node

    def _noted(self, value: Node, line: int, name: str, type: Type, temporaries: list[Node]) -> Node:
        """An expression of the same value, which makes a step once that is known."""
        temporary = new = f"$value{len(self.sites)}"
        is_global_struct = (
            not isinstance(type, Numeric) and str(type).partition("[")[0] not in self.local_structs
        )
        (self.globals if is_global_struct else temporaries).append(Node("verbatim", f"{type} {temporary}"))
        if value.kind == "postfix" and name != "return" and isinstance(type, Numeric):
            new = f"{temporary} {value.text[0]} {type.scalar}(1)"
        return Node(
            "verbatim",
            f"({temporary} = ({unparse(value)}), {self._step(line, name, type, new)}, {temporary})",
        )

    def _step(self, line: int, name: str, type: Type, value: str) -> str:
        self.sites.append(Site(self.library.source.origin(line), self.library.as_written(name), type))
        return ", ".join([f"$begin({len(self.sites) - 1})", *self._keeping(type, value, 0)])

    def _keeping(self, type: Type, value: str, word: int) -> Iterator[str]:
        """A struct goes member by member, since one that is local cannot be a helper's parameter."""
        if isinstance(type, Numeric):
            self.numerics[type] = None
            yield f"$keep({word}, {value})"
        elif isinstance(type, Array):
            for index in range(type.length):
                yield from self._keeping(type.element, f"{value}[{index}]", word + index * type.element.words)
        elif isinstance(type, Struct):
            for name, member in type.members:
                yield from self._keeping(member, f"{value}.{self.library.inner(name)}", word)
                word += member.words

    def _declared_type(self, declaration: Node) -> Type:
        try:
            return self.resolver.type(declaration)
        except ViewerError:
            origin = self.library.source.origin(declaration.line)
            raise origin.error(
                "this cannot be traced: it needs a type of GLSL 3.30, and a plain length"
            ) from None

    def _type(self, place: Node) -> Type:
        if place.kind == "name" and (variable := self.library.declared.variable(place)):
            return self._declared_type(variable)
        match place.kind, place.children and self._type(place.children[0]):
            case "member", Struct(_, members):
                return dict(members)[self.library.as_written(place.text)]
            case "member", Numeric(scalar):
                return Numeric(scalar, (len(place.text),) if place.text[1:] else ())
            case "index", Array(element):
                return element
            case "index", Numeric(_, element, lengths) as whole:
                return (
                    replace(whole, lengths=lengths[1:]) if lengths else replace(whole, element=element[:-1])
                )
        raise self.library.error(f"an assignment to {unparse(place)} cannot be traced")
