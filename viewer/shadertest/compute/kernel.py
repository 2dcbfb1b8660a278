"""A compute shader's `main` as an entry point, and the generated shader that wraps it.

In generated GLSL, `$` stands for a prefix that none of the user's identifiers has.
"""

from collections.abc import Iterator
from functools import cache

from viewer.glsl.source import Source
from viewer.glsl.tokens import TranslationUnit
from viewer.glsl.tree import Node
from viewer.glsl.types import Numeric
from viewer.shadertest.checking import CheckedExcerpt
from viewer.shadertest.compute.log import LOG_GLSL, LOOP_STOPPED, emit_log_report
from viewer.shadertest.compute.resources import Resources
from viewer.shadertest.excerpt import Excerpt, declaration_tokens
from viewer.shadertest.library import build_library, unused_prefix
from viewer.shadertest.lowering import Target
from viewer.shadertest.overloads import find_overloads
from viewer.shadertest.runtime import BITS_GLSL, LOOP_LIMIT_HIT, emit_status
from viewer.shadertest.safeguards import emit_zero_fill
from viewer.shadertest.signature import Parameter
from viewer.shadertest.stage_layouts import layout_statements
from viewer.shadertest.stubs import BUILT_INS_OF_STAGES
from viewer.shadertest.watchdog import MAX_BUDGET

# What an error says of the invocation that faulted.
INVOCATION_IDS = [
    Parameter(name, Numeric("uint", (3,)), "in", name)
    for name in ("gl_GlobalInvocationID", "gl_WorkGroupID", "gl_LocalInvocationID")
]

# Once an invocation has hit the loop limit, later ones get no budget, so that an endless dispatch ends soon.
_SET_BUDGET = f"$budget = $log[{LOOP_STOPPED}] == 0u ? {MAX_BUDGET} : 0;"
_LOG_LOOP_LIMIT = f"$check_loops(); if (($status & {LOOP_LIMIT_HIT}u) != 0u) $log[{LOOP_STOPPED}] = 1u;"
# A fault can cause others in the invocations that read its result, but only after a barrier. So faults are
# ranked by the barriers that came before them, and then by invocation.
_COUNT_BARRIERS = "uint $phase = 0u;\n#define barrier() $phase += uint($report[0] == 0u), barrier()"
_RANK = """\
uvec3 $id = gl_GlobalInvocationID, $grid = gl_NumWorkGroups * gl_WorkGroupSize;
uint $rank = (min($phase, 254u) << 24) + min($id.x + $grid.x * ($id.y + $grid.y * $id.z), 0xFFFFFFu);"""


class Kernel:
    """A parsed compute shader.

    Attributes:
        excerpt: The code that `main` reaches, with every storage block.
        resources: What has to be bound for it. The log's binding follows those of the blocks.
        source: Returns the shader to dispatch, for the overridden globals and any instrumented code.
    """

    def __init__(self, unit: TranslationUnit) -> None:
        target = Target(is_fragment_shader=False, built_ins=BUILT_INS_OF_STAGES)
        self.library = library = build_library(unit, {}, target, unused_prefix(unit))
        self._layouts, graph = layout_statements(unit.tokens), library.call_graph
        roots = list(find_overloads(library, "main"))
        layout_words = {token.text for layout in self._layouts for token in layout}
        if not any(word.startswith("local_size") for word in layout_words):
            example = "layout(local_size_x = 64) in;"
            raise library.error(f"a compute shader needs a work group size, such as `{example}`")
        roots += [node for word in layout_words for node in graph.nodes_named(word)]
        roots += [definition.node for definition in graph.definitions if definition.is_in_buffer]
        self.excerpt = Excerpt.from_roots(library, roots)
        self.resources = Resources(self.excerpt)
        self.source = cache(self._emit_source)

    def _emit_source(self, overrides: tuple[str, ...], checked: CheckedExcerpt | None) -> Source:
        """Generate the shader to dispatch, with instrumented code if it is `checked`."""
        excerpt = checked.excerpt if checked else self.excerpt
        shared = [definition for definition in excerpt.definitions if definition.node.has_qualifier("shared")]
        verbatim = {definition: declaration_tokens(definition.node, ("shared",), []) for definition in shared}
        verbatim |= self.resources.declarations
        prelude, main = [], ["$init_globals();", "$own_main();"]
        if is_watched := bool(checked or excerpt.has_loops):
            prelude.append(LOG_GLSL.format(binding=len(self.resources.blocks)))
            # A fault ends no loop, since a whole work group must reach each barrier.
            prelude.append(emit_status(storage="", ending_flags=0))
            main = [_SET_BUDGET, *main, _LOG_LOOP_LIMIT]
        if checked:
            prelude += [BITS_GLSL, _COUNT_BARRIERS]
            main[:0] = self._emit_clear_shadows([definition.node for definition in shared])
            main += [_RANK, *emit_log_report(checked.report, INVOCATION_IDS, "$rank")]
        main = ["void main() {", *main, "}"]
        return excerpt.emit_shader(
            "\n".join(prelude), "\n".join(main), (), overrides, verbatim, is_watched, self._layouts
        )

    def _emit_clear_shadows(self, shared: list[Node]) -> Iterator[str]:
        """Yield the GLSL that marks all shared variables as not yet written, by zeroing their shadows."""
        if shadows := [node for node in shared if self.library.is_generated(node.text)]:
            yield "if (gl_LocalInvocationIndex == 0u) {"
            yield from (emit_zero_fill(self.library, node, node.text) for node in shadows)
            yield "} barrier();"
