"""Tree shaking and code generation: the part of a user's GLSL that a function needs, emitted as a shader.

A stage input becomes a uniform, unless the generated `main` loads it from the call's arguments. A mutable
global starts each call with its initialiser or zero, and then takes any override: a value that the caller
passes among the uniforms. In generated GLSL, `$` stands for a prefix that none of the user's identifiers has.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from viewer.errors import ShaderError, ViewerError, reworded
from viewer.glsl.built_ins import is_built_in_function, is_built_in_type, is_image_or_counter
from viewer.glsl.call_graph import Definition
from viewer.glsl.limits import check_limits
from viewer.glsl.printer import statement_text
from viewer.glsl.source import Origin, Source
from viewer.glsl.tokens import Token, tokenize, tokens_to_lines
from viewer.glsl.tree import Node, access_chain
from viewer.shadertest.library import Library
from viewer.shadertest.safeguards import add_loop_exits, emit_zero_fill, zero_initialize_locals

_TOKENS_PER_COST = 200
# How drivers say that a function is missing, and not just called with the wrong arguments.
_NO_SUCH_FUNCTION = re.compile(r"no function|unresolved|undefined|undeclared")


@dataclass(frozen=True, eq=False)
class Excerpt:
    """The definitions of a library (a user's parsed source) that remain after tree shaking.

    Creating one raises ShaderError if the code exceeds the complexity limits of `check_limits`.
    """

    library: Library
    definitions: list[Definition]
    support_code: str = ""  # generated GLSL that is emitted before the definitions
    # The compiled wrapper shaders, by (signature, overrides).
    wrapper_cache: dict[Any, Any] = field(default_factory=dict, init=False, repr=False)

    def __post_init__(self) -> None:
        check_limits(self.library.source, self.library.symbols, self.definitions)

    @classmethod
    def from_roots(cls, library: Library, roots: Iterable[Node]) -> Excerpt:
        """Tree-shake a library down to the definitions that are reachable from `roots`.

        An unreachable global is kept too if its initialiser writes to a reachable one.
        """
        graph = library.call_graph
        reachable = graph.reachable_from(graph.by_node[root] for root in roots)
        names = {definition.node.text for definition in reachable}
        side_effect_tokens = {*graph.symbols.functions, "++", "--"}
        for other in graph.definitions:
            may_write = other.node.kind == "variable" and not other.token_texts.isdisjoint(side_effect_tokens)
            if not may_write or other in reachable:
                continue
            if cls(library, graph.reachable_from([other])).written_globals & names:
                reachable = graph.reachable_from([*reachable, other])
        return cls(library, reachable)

    @cached_property
    def nodes(self) -> list[Node]:
        """Every AST node of the definitions."""
        return [node for definition in self.definitions for node in definition.walk()]

    @cached_property
    def token_texts(self) -> set[str]:
        """The distinct tokens of the functions and initialisers."""
        return {text for definition in self.definitions for text in definition.token_texts}

    @property
    def has_loops(self) -> bool:
        """Whether any function has a loop."""
        return not self.token_texts.isdisjoint(("for", "while"))

    @cached_property
    def iteration_cost(self) -> float:
        """A guess, from the size of the code, at the cost of one loop iteration. A short loop's is 1."""
        if not self.has_loops:
            return 1
        return 1 + sum(len(definition.tokens) for definition in self.definitions) / _TOKENS_PER_COST

    @cached_property
    def written_globals(self) -> set[str]:
        """The names of the globals that the code assigns to, or passes as `out` or `inout` arguments."""
        lvalues = (lvalue for node in self.nodes for lvalue in self.library.symbols.lvalues(node))
        # Each definition is parsed alone, so a global has no `target`.
        return {name.text for lvalue in lvalues if (name := access_chain(lvalue)[-1]).target is None}

    def is_input(self, variable: Node) -> bool:
        """Return whether a global is a stage input: `in`, `attribute`, or a `varying` that is only read."""
        if variable.has_qualifier("varying"):
            return variable.text not in self.written_globals
        return variable.has_qualifier("in", "attribute")

    @cached_property
    def mutable_globals(self) -> set[str]:
        """The names of the globals that are not uniforms, constants or stage inputs."""
        variables = (definition.node for definition in self.definitions if definition.node.kind == "variable")
        return {
            node.text
            for node in variables
            if not (node.has_qualifier("uniform", "const") or self.is_input(node))
        }

    def route_overrides(self, values: Mapping[str, Any]) -> tuple[tuple[str, ...], dict[str, Any]]:
        """Find the caller's values that override mutable globals, and route them through generated uniforms.

        Return the sorted keys of those overrides, and all of `values` keyed by the uniform that takes each.
        """
        overrides = tuple(sorted(key for key in values if _root_variable(key) in self.mutable_globals))
        uniform_for = self.library.override_uniform_name
        uniforms = {uniform_for(key) if key in overrides else key: value for key, value in values.items()}
        return overrides, uniforms

    def overridden_globals(self, values: Iterable[str]) -> frozenset[str]:
        """Return the mutable globals of which a caller's values, by their names, set all or a part."""
        return frozenset(map(_root_variable, values)) & self.mutable_globals

    def emit_shader(
        self,
        prelude: str,
        main: str,
        loaded_globals: Collection[str],
        overrides: Collection[str] = (),
        verbatim: Mapping[Definition, list[Token]] | None = None,
        exits_loops: bool = True,
        layouts: Iterable[list[Token]] = (),
    ) -> Source:
        """Return a whole shader: the directives, the generated `prelude`, the definitions and then `main`.

        `main` must call `$init_globals()`, and itself assign the `loaded_globals`, which lose their storage
        qualifiers. `overrides` comes from `route_overrides`. A definition in `verbatim` is replaced by its
        tokens there. Functions get zeroed locals and, if `exits_loops`, the watchdog's loop exits. `layouts`
        are statements such as `layout(triangles) in;`, which go as early as the constants in them allow.
        """
        library, source = self.library, self.library.source
        tokens, init_calls, pending_layouts = [], "", list(layouts)
        for index, definition in enumerate(self.definitions):
            node = definition.node
            while pending_layouts and not _needs_later_constant(pending_layouts[0], self.definitions[index:]):
                tokens += pending_layouts.pop(0)
            if verbatim and definition in verbatim:
                tokens += verbatim[definition]
            elif node.kind == "struct":
                tokens += _struct_tokens(node)
            elif node.kind != "variable":
                code = zero_initialize_locals(definition)
                tokens += add_loop_exits(code, f"{library.prefix}must_exit_loop()") if exits_loops else code
            elif node.text in loaded_globals:
                tokens += declaration_tokens(node, (), [])
            elif node.text in self.mutable_globals:
                tokens += self._mutable_global_tokens(definition, f"{library.prefix}init{index}", overrides)
                init_calls += f"$init{index}(); "
            elif node.has_qualifier("const") or is_image_or_counter(node.element_type):  # it needs its layout
                tokens += declaration_tokens(node, node.qualifiers, definition.tokens)
            else:
                tokens += declaration_tokens(node, ("uniform",), definition.tokens)

        def generated_lines(text: str) -> list[tuple[str, Origin]]:
            """Split generated GLSL into lines, with member names mangled and `$` replaced."""
            text = re.sub(r"(?<=\.)\w+", lambda member: library.mangle(member[0]), text)
            return [(line, Origin(source.name)) for line in text.replace("$", library.prefix).split("\n")]

        lines = [(token.text, source.origin(token.line)) for token in library.directives]
        lines += generated_lines(f"{prelude}\n{self.support_code}") + tokens_to_lines(tokens, source)
        lines += generated_lines(f"void $init_globals() {{ {init_calls}}}\n{main}")
        return Source.from_lines(lines, source.name)

    @contextmanager
    def translating_errors(self) -> Iterator[None]:
        """Demangle names in errors from the `with` block, and hint at how to supply an undefined name."""
        try:
            yield
        except ShaderError as error:
            cause, newline, line = self.library.demangle(str(error)).partition("\n")
            cited = set(re.findall(r"\w+", f"{cause.partition(': ')[2]} {line}"))
            names = [self.library.demangle(name) for name in dict.fromkeys(self._undefined_names(cause))]
            if name := next((name for name in names if name in cited), None):
                cause += (
                    f"; if an engine supplies {name}, give it in defines, "
                    "or define it in a source that then includes this one"
                )
                if others := [other for other in names if other != name]:
                    cause += f"; also undeclared: {', '.join(others)}"
            raise ShaderError(cause + newline + line) from None
        except ViewerError as error:
            raise reworded(error, self.library.demangle(str(error))) from None

    def _mutable_global_tokens(
        self, definition: Definition, init_function: str, overrides: Collection[str]
    ) -> list[Token]:
        """Emit a mutable global, the uniform for any override of it, and the function that initialises it."""
        node, name, library = definition.node, definition.node.text, self.library
        is_unsized = any(size.kind == "unsized" for size in node.sizes)
        tokens = declaration_tokens(node, (), definition.tokens if is_unsized else [])
        keys = [key for key in overrides if _root_variable(key) == name]
        if keys:
            length = f"[{name}.length()]" if node.sizes else ""
            declaration = f"uniform {node.element_type} {library.override_uniform_name(name)}{length};"
            tokens += tokenize(declaration, node.line)
        tokens += tokenize(f"void {init_function}() {{", node.line)
        initial = replace(node, text=f"{library.prefix}initial")
        if definition.tokens:
            tokens += declaration_tokens(initial, (), definition.tokens)
        body = [f"{name} = {initial.text};" if definition.tokens else emit_zero_fill(library, node, name)]
        body += [f"{key} = {library.override_uniform_name(key)};" for key in keys]
        return tokens + tokenize(" ".join([*body, "}"]), node.line)

    def _undefined_names(self, cause: str) -> Iterator[str]:
        """Yield the macros, variables, types and functions that the code uses and does not declare.

        A built-in function of a later GLSL counts only if the driver's `cause` calls it missing.
        """
        symbols, is_function_missing = self.library.symbols, _NO_SUCH_FUNCTION.search(cause)
        for definition in self.definitions:
            if not definition.full_ast:
                yield from self.library.call_graph.undefined_macros(definition)
        types = {node.text for node in self.nodes if node.kind == "struct"} | {"", "void"}
        for node in self.nodes:
            if node.kind == "name" and not symbols.declaration_of(node) and not node.text.startswith("gl_"):
                yield node.text
            elif node.element_type not in types and not is_built_in_type(node.element_type):
                yield node.element_type
            elif node.kind == "call" and (name := node.text.partition("[")[0]) not in symbols.functions:
                if not (is_built_in_function(name) or is_built_in_type(name) or name in types):
                    yield name
                elif is_function_missing:
                    yield from re.findall(rf"\b{name}\b", cause)


def _needs_later_constant(layout: list[Token], later: list[Definition]) -> bool:
    """Return whether a layout statement names any of the constants among some definitions."""
    constants = {definition.node.text for definition in later if definition.node.has_qualifier("const")}
    return not constants.isdisjoint(token.text for token in layout)


def _root_variable(key: str) -> str:
    """Return the variable that a uniform's name starts with: `lights` for `lights[1].color`."""
    return key.partition(".")[0].partition("[")[0]


def declaration_tokens(variable: Node, qualifiers: tuple[str, ...], value: list[Token]) -> list[Token]:
    """Emit a variable's declaration with new qualifiers, and with the initialiser `value` if there is one."""
    declaration = replace(variable, qualifiers=qualifiers, children=[])
    *head, semicolon = tokenize(statement_text(declaration), variable.line)
    if not value:
        return [*head, semicolon]
    return [*head, semicolon._replace(text="="), *value, value[-1]._replace(text=";")]


def _struct_tokens(node: Node) -> list[Token]:
    """Emit a struct's definition. Each member keeps its own line number, for errors to cite."""
    members = [token for member in node.children for token in tokenize(statement_text(member), member.line)]
    return tokenize(f"struct {node.text} {{", node.line) + members + tokenize("};", node.line)
