"""The part of a library that a function reaches, written out as a shader.

An input is a uniform, unless the call loads it. Any other global starts each call with its initialiser or
zero, and then with what the caller gives it.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from viewer.errors import ShaderError, ViewerError
from viewer.glsl.limits import check_limits
from viewer.glsl.printer import one_line
from viewer.glsl.reach import Definition
from viewer.glsl.source import Origin, Source
from viewer.glsl.tokens import Token, lines_of, tokenize
from viewer.glsl.tree import Node, path
from viewer.glsl.types import built_in
from viewer.shadertest.library import Library
from viewer.shadertest.safeguards import initialised, with_exits, zeroing

# How drivers say that a function is missing, and not just called with the wrong arguments.
_NO_SUCH_FUNCTION = re.compile(r"no function|unresolved|undefined|undeclared")


@dataclass(frozen=True)
class Excerpt:
    library: Library
    definitions: list[Definition]
    head: str = ""  # generated code that the definitions use
    wrappers: dict[Any, Any] = field(default_factory=dict, init=False, repr=False)

    def __post_init__(self) -> None:
        check_limits(self.library.source, self.library.declared, self.definitions)

    @classmethod
    def of(cls, library: Library, roots: Iterable[Node]) -> Excerpt:
        """With any global whose initialiser changes one that is reached."""
        graph = library.graph
        reached = graph.reached(graph.of_node[root] for root in roots)
        names = {each.node.text for each in reached}
        writers = {*graph.declared.functions, "++", "--"}
        for each in graph.definitions:
            may_write = each.node.kind == "variable" and not each.token_texts.isdisjoint(writers)
            if may_write and each not in reached and cls(library, graph.reached([each])).written & names:
                reached = graph.reached([*reached, each])
        return cls(library, reached)

    @cached_property
    def nodes(self) -> list[Node]:
        return [node for each in self.definitions for node in each.walk()]

    @cached_property
    def token_texts(self) -> set[str]:
        return {word for each in self.definitions for word in each.token_texts}

    @cached_property
    def written(self) -> set[str]:
        """The globals that it assigns to."""
        places = (place for node in self.nodes for place in self.library.declared.lvalues(node))
        return {name.text for place in places if (name := path(place)[-1]).target is None}

    def is_input(self, variable: Node) -> bool:
        if variable.has("varying"):
            return variable.text not in self.written
        return variable.has("in", "attribute")

    @cached_property
    def mutable(self) -> set[str]:
        variables = (each.node for each in self.definitions if each.node.kind == "variable")
        return {node.text for node in variables if not (node.has("uniform", "const") or self.is_input(node))}

    def settings(self, values: Mapping[str, Any]) -> tuple[tuple[str, ...], dict[str, Any]]:
        """Which of these are mutable globals or parts of them, and each under the name of its uniform."""
        given = tuple(sorted(key for key in values if _variable_of(key) in self.mutable))
        input_uniform = self.library.input_uniform
        return given, {input_uniform(key) if key in given else key: value for key, value in values.items()}

    def shader(self, before: str, after: str, loaded: Collection[str], given: Collection[str]) -> Source:
        """The code between two generated pieces, in which `$` is the prefix. `after` must call `$start()`."""
        library, source, tokens, starts = self.library, self.library.source, [], ""
        for index, definition in enumerate(self.definitions):
            node = definition.node
            if node.kind == "struct":
                tokens += _struct(node)
            elif node.kind != "variable":
                tokens += with_exits(initialised(definition), f"{library.prefix}is_over()")
            elif node.text in loaded:
                tokens += _declaration(node, (), [])
            elif node.text in self.mutable:
                tokens += self._mutable(definition, f"{library.prefix}start{index}", given)
                starts += f"$start{index}(); "
            elif node.has("const") or "image" in node.type:  # an image's layout is its format
                tokens += _declaration(node, node.qualifiers, definition.tokens)
            else:
                tokens += _declaration(node, ("uniform",), definition.tokens)

        def generated(text: str) -> list[tuple[str, Origin]]:
            text = re.sub(r"(?<=\.)\w+", lambda member: library.inner(member[0]), text)
            return [(line, Origin(source.name)) for line in text.replace("$", library.prefix).split("\n")]

        lines = [(token.text, source.origin(token.line)) for token in library.directives]
        lines += generated(f"{before}\n{self.head}") + lines_of(tokens, source)
        return Source.of_lines(lines + generated(f"void $start() {{ {starts}}}\n{after}"), source.name)

    @contextmanager
    def explaining(self) -> Iterator[None]:
        """Give the driver's errors the user's own names, and say how to supply one that is missing."""
        try:
            yield
        except ShaderError as error:
            cause, newline, line = self.library.as_written(str(error)).partition("\n")
            cited = set(re.findall(r"\w+", f"{cause.partition(': ')[2]} {line}"))
            if name := next((name for name in self._undefined(cause) if name in cited), None):
                cause += (
                    f"; if an engine supplies {name}, give it in defines, "
                    "or define it in a source that then includes this one"
                )
            raise ShaderError(cause + newline + line) from None
        except ViewerError as error:
            raise type(error)(self.library.as_written(str(error))) from None

    def _mutable(self, definition: Definition, start: str, given: Collection[str]) -> list[Token]:
        """A global, and the function `start`, which gives it its first value."""
        node, name, library = definition.node, definition.node.text, self.library
        is_unsized = any(size.kind == "unsized" for size in node.sizes)
        tokens = _declaration(node, (), definition.tokens if is_unsized else [])
        parts = [key for key in given if _variable_of(key) == name]
        if parts:
            length = f"[{name}.length()]" if node.sizes else ""
            tokens += tokenize(f"uniform {node.element} {library.input_uniform(name)}{length};", node.line)
        tokens += tokenize(f"void {start}() {{", node.line)
        first = replace(node, text=f"{library.prefix}first")
        if definition.tokens:
            tokens += _declaration(first, (), definition.tokens)
        rest = [f"{name} = {first.text};" if definition.tokens else zeroing(library, node, name)]
        rest += [f"{part} = {library.input_uniform(part)};" for part in parts]
        return tokens + tokenize(" ".join([*rest, "}"]), node.line)

    def _undefined(self, cause: str) -> Iterator[str]:
        declared, is_a_call_missing = self.library.declared, _NO_SUCH_FUNCTION.search(cause)
        for definition in self.definitions:
            yield from () if definition.tree else self.library.graph.missing_macros(definition)
        types = {node.text for node in self.nodes if node.kind == "struct"} | {"", "void"}
        for node in self.nodes:
            if node.kind == "name" and not declared.variable(node) and not node.text.startswith("gl_"):
                yield node.text
            elif node.element not in types and not built_in(node.element):
                yield node.element
            elif is_a_call_missing and node.kind == "call" and node.text not in declared.functions:
                yield from re.findall(rf"\b{re.escape(node.text)}\b", cause)


def _variable_of(key: str) -> str:
    return key.partition(".")[0].partition("[")[0]


def _declaration(variable: Node, qualifiers: tuple[str, ...], value: list[Token]) -> list[Token]:
    *head, end = tokenize(one_line(replace(variable, qualifiers=qualifiers, children=[])), variable.line)
    return [*head, end._replace(text="="), *value, value[-1]._replace(text=";")] if value else [*head, end]


def _struct(node: Node) -> list[Token]:
    """Each member stays on its own line, for errors to cite."""
    members = [token for member in node.children for token in tokenize(one_line(member), member.line)]
    return tokenize(f"struct {node.text} {{", node.line) + members + tokenize("};", node.line)
