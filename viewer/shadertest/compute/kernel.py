"""A compute shader's `main` as an entry point: its buffers and images, and the shader that wraps it.

Data goes in and out as arrays, so the caller never sees a layout or a binding. Each block is therefore
declared again as std430, and each resource gets a binding of ours. In generated GLSL, `$` stands for a prefix
that none of the user's identifiers has.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from itertools import chain, groupby

from viewer.errors import error_context
from viewer.glsl.built_ins import is_image_or_counter
from viewer.glsl.call_graph import Definition
from viewer.glsl.printer import statement_text
from viewer.glsl.source import Source
from viewer.glsl.tokens import Token, TranslationUnit, closing_bracket, tokenize
from viewer.glsl.tree import Node
from viewer.glsl.types import Numeric, Struct
from viewer.shadertest.checking import CheckedExcerpt
from viewer.shadertest.compute.buffers import StorageBlock
from viewer.shadertest.compute.images import Image
from viewer.shadertest.compute.log import LOG_GLSL, LOOP_STOPPED, emit_log_report
from viewer.shadertest.excerpt import Excerpt
from viewer.shadertest.library import build_library, unused_prefix
from viewer.shadertest.lowering import Target
from viewer.shadertest.overloads import find_overloads
from viewer.shadertest.runtime import BITS_GLSL, LOOP_LIMIT_HIT, emit_status
from viewer.shadertest.safeguards import emit_zero_fill
from viewer.shadertest.signature import Parameter
from viewer.shadertest.stage_layouts import layout_statements
from viewer.shadertest.stubs import BUILT_INS_OF_STAGES
from viewer.shadertest.type_resolver import TypeResolver
from viewer.shadertest.watchdog import MAX_BUDGET

MIN_VERSION = 430
# What an error says of the invocation that faulted.
INVOCATION_IDS = [
    Parameter(name, Numeric("uint", (3,)), "in", name)
    for name in ("gl_GlobalInvocationID", "gl_WorkGroupID", "gl_LocalInvocationID")
]

# A fault can cause others in the invocations that read its result, but only after a barrier. So faults are
# ranked by the barriers that came before them, and then by invocation.
_COUNT_BARRIERS = "uint $phase = 0u;\n#define barrier() $phase += uint($report[0] == 0u), barrier()"
_RANK = """\
uvec3 $id = gl_GlobalInvocationID, $grid = gl_NumWorkGroups * gl_WorkGroupSize;
uint $rank = (min($phase, 254u) << 24) + min($id.x + $grid.x * ($id.y + $grid.y * $id.z), 0xFFFFFFu);"""


class Kernel:
    """A parsed compute shader.

    Attributes:
        blocks: The storage blocks by block name, in the order of their bindings. The log's comes next.
        input_blocks: The names of those that the shader reads, and never writes.
        images: The images that `main` reaches, by name and in the order of their bindings.
        unused_images: The names of the other images.
        counters: The names of the atomic counters that `main` reaches, in the order of their offsets.
        memory_variables: The globals that lie in a storage block or in shared memory.
    """

    def __init__(self, unit: TranslationUnit) -> None:
        version = max(int(unit.directives[0].text.split()[1]), MIN_VERSION)
        unit = unit._replace(directives=[Token(f"#version {version} core", 1), *unit.directives[1:]])
        self.library = library = build_library(
            unit, {}, Target(False, BUILT_INS_OF_STAGES), unused_prefix(unit)
        )
        mains, self._layouts = find_overloads(library, "main"), layout_statements(unit.tokens)
        if not any(token.text.startswith("local_size") for token in chain(*self._layouts)):
            raise library.error(
                "a compute shader needs a work group size, such as `layout(local_size_x = 64) in;`"
            )
        in_blocks = [
            definition for definition in library.call_graph.definitions if "buffer" in definition.block_header
        ]
        constants = (
            node for token in chain(*self._layouts) for node in library.call_graph.nodes_named(token.text)
        )
        self.excerpt = Excerpt.from_roots(
            library, [*mains, *constants, *(definition.node for definition in in_blocks)]
        )

        self._has_unparsed_code = not all(definition.full_ast for definition in self.excerpt.definitions)
        self.blocks: dict[str, StorageBlock] = {}
        self.input_blocks: set[str] = set()
        self.images: dict[str, Image] = {}
        self.counters: list[str] = []
        self._declarations: dict[Definition, list[Token]] = {definition: [] for definition in in_blocks}
        for _, definitions in groupby(in_blocks, key=lambda definition: id(definition.statement)):
            self._add_block(list(definitions))
        for definition in self.excerpt.definitions:
            if definition.node.kind == "variable" and is_image_or_counter(definition.node.element_type):
                self._add_image_or_counter(definition)
        images = (
            node for node in library.symbols.variables.values() if is_image_or_counter(node.element_type)
        )
        self.unused_images = {library.demangle(node.text) for node in images} - {*self.images, *self.counters}
        shared = (node for node in library.symbols.variables.values() if node.has_qualifier("shared"))
        self.memory_variables = {
            node.text for node in (*shared, *(definition.node for definition in in_blocks))
        }
        self._has_loops = not self.excerpt.token_texts.isdisjoint(("for", "while"))
        self.source = cache(self._emit_source)

    def _add_block(self, definitions: list[Definition]) -> None:
        """Register the storage block that has these definitions: its members, or its type and its instance."""
        library, first, last = self.library, definitions[0], definitions[-1].node
        name, has_instance = library.demangle(first.block_header[-1]), first.node.kind == "struct"
        *others, final = (
            first.node.children if has_instance else [definition.node for definition in definitions]
        )
        if has_instance and last.sizes:
            raise library.error(f"{name}: shadeview cannot bind an array of buffer blocks")
        is_unsized = bool(final.sizes) and final.sizes[0].kind == "unsized"
        members, resolver = [*others, replace(final, sizes=final.sizes[is_unsized:])], TypeResolver(library)
        with error_context(f"{library.source.name}: {name}"):
            type = Struct(
                name, tuple((library.demangle(node.text), resolver.resolve(node)) for node in members)
            )
        variables = {definition.node.text for definition in definitions}
        is_written = not variables.isdisjoint(self.excerpt.written_globals) or self._has_unparsed_code
        if not (is_written or is_unsized or variables.isdisjoint(self.excerpt.token_texts)):
            self.input_blocks.add(name)
        layout = tokenize(f"layout(std430, binding = {len(self.blocks)})", first.statement[0].line)
        self._declarations[first] = layout + _without_layouts(first.statement)
        self.blocks[name] = StorageBlock(type, is_unsized, is_written)

    def _add_image_or_counter(self, definition: Definition) -> None:
        """Register an image or an atomic counter, and declare it again with its binding."""
        node, name = definition.node, self.library.demangle(definition.node.text)
        if node.sizes:
            raise self.library.error(f"{name}: shadeview cannot bind an array of {node.element_type}")
        if node.type == "atomic_uint":
            layout = ["binding = 0", f"offset = {4 * len(self.counters)}"]
            self.counters.append(name)
        else:
            formats = re.findall(r"[(,](rg?b?a?\d\w*)", " ".join(node.qualifiers))
            layout = [f"binding = {len(self.images)}", *formats]
            self.images[name] = Image(node.type, "".join(formats[-1:]))
        others = (qualifier for qualifier in node.qualifiers if not qualifier.startswith("layout"))
        self._declarations[definition] = _declare(node, f"layout({', '.join(layout)})", *others)

    def _emit_source(self, overrides: tuple[str, ...], checked: CheckedExcerpt | None) -> Source:
        """Return the shader to dispatch, with instrumented code if it is `checked`."""
        excerpt = checked.excerpt if checked else self.excerpt
        shared = [definition for definition in excerpt.definitions if definition.node.has_qualifier("shared")]
        declarations = self._declarations | {
            definition: _declare(definition.node, "shared") for definition in shared
        }
        prelude, main = [], ["$init_globals();", "$own_main();"]
        if checked or self._has_loops:
            # Only the loop limit ends a loop, since a whole work group must reach each barrier. Once it has
            # been hit, later invocations get no budget.
            prelude += [LOG_GLSL.format(binding=len(self.blocks)), emit_status(storage="", ending_flags=0)]
            main.insert(0, f"$budget = $log[{LOOP_STOPPED}] == 0u ? {MAX_BUDGET} : 0;")
            main.append(
                f"$check_loops(); if (($status & {LOOP_LIMIT_HIT}u) != 0u) $log[{LOOP_STOPPED}] = 1u;"
            )
        if checked:
            prelude += [BITS_GLSL, _COUNT_BARRIERS]
            main[:0] = self._emit_clear_shadows([definition.node for definition in shared])
            main += [_RANK, *emit_log_report(checked.report, INVOCATION_IDS, "$rank")]
        text = "\n".join(["void main() {", *main, "}"])
        return excerpt.emit_shader(
            "\n".join(prelude), text, (), overrides, declarations, bool(prelude), self._layouts
        )

    def _emit_clear_shadows(self, shared: list[Node]) -> Iterator[str]:
        """Yield the GLSL that marks all shared variables as not yet written, by zeroing their shadows."""
        if shadows := [node for node in shared if self.library.is_generated(node.text)]:
            yield "if (gl_LocalInvocationIndex == 0u) {"
            yield from (emit_zero_fill(self.library, node, node.text) for node in shadows)
            yield "} barrier();"


def _declare(variable: Node, *qualifiers: str) -> list[Token]:
    """Return the tokens that declare a variable alone, with other qualifiers."""
    return tokenize(statement_text(replace(variable, qualifiers=qualifiers)), variable.line)


def _without_layouts(tokens: list[Token]) -> list[Token]:
    """Return a statement's tokens without any `layout(...)`."""
    tokens = list(tokens)
    for index in reversed([index for index, token in enumerate(tokens) if token.text == "layout"]):
        del tokens[index : closing_bracket(tokens, index + 1) + 1]
    return tokens
