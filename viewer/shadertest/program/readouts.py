"""What is read back from a user's program: its instrumented stages, and the variables that they report.

An excerpt is one stage's parsed code. `variants` generates the shaders that do the reading.
"""

from contextlib import suppress
from dataclasses import replace

from viewer.caching import cached_while_alive
from viewer.errors import ViewerError
from viewer.glsl.tree import literal
from viewer.glsl.types import Numeric
from viewer.shadertest.checking import CheckedExcerpt, add_checks
from viewer.shadertest.checks import Checks
from viewer.shadertest.excerpt import Excerpt
from viewer.shadertest.instrumentation.steps import Site, add_steps
from viewer.shadertest.program.interface import varyings
from viewer.shadertest.program.parsing import ParsedProgram
from viewer.shadertest.signature import Parameter
from viewer.shadertest.stage_layouts import primitive_size
from viewer.shadertest.type_resolver import TypeResolver


@cached_while_alive
def instrumented_fragment(program: ParsedProgram) -> tuple[Excerpt, list[Site]]:
    """Return the fragment shader as the "trace" variant runs it, and the assignments that it records."""
    return add_steps(program.fragment.excerpt)


def readout_variables(program: ParsedProgram, purpose: str) -> list[Parameter]:
    """Return the variables that the variant "inputs" or "outputs" packs into 32-bit words, in order."""
    if purpose == "inputs":
        return list(program.fragment.inputs.values())
    vertex = program.excerpts["vertex"]
    resolver, demangle = TypeResolver(vertex.library), vertex.library.demangle
    nodes = [node for node in varyings(vertex, "out") if node.text in vertex.written_globals]
    outputs = [Parameter(demangle(node.text), resolver.resolve(node), "out", node.text) for node in nodes]
    return [Parameter("gl_Position", Numeric("float", (4,)), "out", "gl_Position"), *outputs]


def checked_stage(
    program: ParsedProgram, stage: str, checks: Checks
) -> tuple[CheckedExcerpt, list[Parameter]]:
    """Return a stage as a variant with `checks` runs it, and the inputs that follow its report."""
    return add_checks(program.excerpts[stage], checks), _stage_inputs(program, stage)


@cached_while_alive
def _stage_inputs(program: ParsedProgram, stage: str) -> list[Parameter]:
    """Return the inputs that a stage uses, apart from those whose types cannot be read back."""
    excerpt = program.excerpts[stage]
    resolver, inputs = TypeResolver(excerpt.library), []
    for node in program.attributes if stage == "vertex" else varyings(excerpt, "in"):
        if stage == "geometry" and node.sizes:  # the array takes its length from the primitive
            node = replace(node, sizes=[literal(primitive_size(program.geometry_layouts)), *node.sizes[1:]])
        if node.text in excerpt.token_texts:
            with suppress(ViewerError):
                type = resolver.resolve(node)
                inputs.append(Parameter(excerpt.library.demangle(node.text), type, "in", node.text))
    return inputs
