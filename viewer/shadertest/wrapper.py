"""Generating the wrapper: the vertex shader that calls one of a user's GLSL functions.

Each vertex fetches a call's arguments from an integer texture, as 32-bit words, and passes the results to
transform feedback. If the results exceed one vertex's varyings, several vertices make the same call and each
outputs a slice. In generated GLSL, `$` stands for a prefix that none of the user's identifiers has.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

from viewer.glsl.source import Source
from viewer.shadertest.excerpt import Excerpt
from viewer.shadertest.library import Library
from viewer.shadertest.runtime import (
    CONVERSIONS_GLSL,
    FLAGGED_DISCARD_GLSL,
    STATUS_BITS,
    emit_load,
    emit_pack,
    emit_per_element,
    emit_status,
    emit_zero,
)
from viewer.shadertest.signature import Signature

TEXTURE_WIDTH = 1024  # the argument texture's width: the most that OpenGL 3.3 guarantees
_MAX_VARYINGS = 15  # OpenGL 3.3 guarantees 16 vectors, and some drivers count gl_Position as one
_MAX_BRANCHES = 4  # with more vertices than this for a call, dynamic indexing compiles faster than branches

_VERTEX_PRELUDE = f"""\
uniform usampler2D $arguments;
in int $vertex;  // on softpipe, gl_VertexID starts again in a long draw
int $first_texel;
uint $uint(int word) {{
    int texel = $first_texel + (word >> 2);
    return texelFetch($arguments, ivec2(texel % {TEXTURE_WIDTH}, texel / {TEXTURE_WIDTH}), 0)[word & 3];
}}
{CONVERSIONS_GLSL}
{emit_status()}
{FLAGGED_DISCARD_GLSL}"""


@dataclass(frozen=True)
class Wrapper:
    """A generated vertex shader, and the layout of one call's inputs and outputs."""

    source: Source
    prefix: str  # what `$` stands for
    varyings: tuple[str, ...]  # the uvec4 outputs that transform feedback captures
    input_texels: int  # a call's arguments take this many texels, of four words each
    vertices_per_call: int
    has_status: bool  # a call's last output word holds the flags of `$status`, and above them its iterations
    iteration_cost: float  # as in `Excerpt`

    @property
    def output_words(self) -> int:
        """The number of words that one call writes to the transform feedback buffer, padding included."""
        return 4 * len(self.varyings) * self.vertices_per_call


def build_wrapper(excerpt: Excerpt, signature: Signature, overrides: Collection[str] = ()) -> Wrapper:
    """Generate the vertex shader that calls the function `signature` of the tree-shaken code `excerpt`.

    `overrides` names the mutable globals, or members of them, that the caller sets.
    """
    library = excerpt.library
    flag_setting_tokens = (f"{library.prefix}status", library.mangle("discard"))
    has_status = excerpt.has_loops or not excerpt.token_texts.isdisjoint(flag_setting_tokens)
    input_words = sum(parameter.type.word_count for parameter in signature.inputs if not parameter.is_opaque)
    input_texels = _ceil_divide(input_words, 4)
    result_words = sum(type.word_count for type in signature.outputs) + (1 if has_status else 0)
    output_vectors = max(1, _ceil_divide(result_words, 4))
    vertices = _ceil_divide(output_vectors, _MAX_VARYINGS)
    varyings = [f"$out{index}" for index in range(_ceil_divide(output_vectors, vertices))]
    output_words = 4 * len(varyings) * vertices

    lines = [
        *(
            f"uniform {parameter.type} $argument{i};"
            for i, parameter in enumerate(signature.parameters)
            if parameter.is_opaque
        ),
        *(f"flat out uvec4 {varying};" for varying in varyings),
        "void main() {",
        f"$first_texel = $vertex / {vertices} * {input_texels};",
        f"uint $words[{output_words}];",
        "$words[0] = uint($vertex);",  # zink hangs if the shader outputs nothing at all
        *emit_call(library, signature),
        *_emit_store_results(signature),
        *(_emit_store_status(f"$words[{output_words - 1}]") if has_status else ()),
        *_emit_write_varyings(varyings, vertices),
        "}",
    ]
    names = tuple(varying.replace("$", library.prefix) for varying in varyings)
    source = excerpt.emit_shader(_VERTEX_PRELUDE, "\n".join(lines), signature.globals, overrides)
    return Wrapper(source, library.prefix, names, input_texels, vertices, has_status, excerpt.iteration_cost)


def emit_call(library: Library, signature: Signature) -> Iterator[str]:
    """Yield the GLSL lines that load the arguments, initialise the globals and call the function.

    `out` arguments start as zero, and any return value is left in `$result`. `library` is the parsed source.
    """
    offset, arguments = 0, []
    for parameter, variable in zip(signature.parameters, _argument_variables(signature), strict=True):
        if not parameter.global_name:
            arguments.append(variable)
        if parameter.is_opaque:
            continue
        if not parameter.global_name:
            yield f"{parameter.type} {variable};"
        if parameter.direction == "out":
            yield from emit_per_element(parameter.type, variable, str(offset), emit_zero)
        else:
            yield from emit_per_element(parameter.type, variable, str(offset), emit_load)
            offset += parameter.type.word_count
    yield "$init_globals();"
    call = f"{library.mangle(signature.name)}({', '.join(arguments)});"
    yield f"{signature.return_type} $result = {call}" if signature.return_type else call


def _argument_variables(signature: Signature) -> list[str]:
    """Return the GLSL variable for each parameter: a shader's own input or output, or a generated one."""
    return [
        parameter.global_name or f"$argument{index}" for index, parameter in enumerate(signature.parameters)
    ]


def _emit_store_results(signature: Signature) -> Iterator[str]:
    """Yield the GLSL lines that pack all of the signature's outputs into `$words`."""
    pairs = zip(signature.parameters, _argument_variables(signature), strict=True)
    variables = ["$result"] if signature.return_type else []
    variables += [variable for parameter, variable in pairs if parameter.direction != "in"]
    variables += [variable.global_name for variable in signature.observed]
    return emit_pack(zip(signature.outputs, variables, strict=True))


def _emit_store_status(word: str) -> list[str]:
    """Return the GLSL lines that pack the call's loop iterations and its status flags into one word."""
    return [f"{word} = $check_loops() << {STATUS_BITS}u;", f"{word} |= $status;"]


def _emit_write_varyings(varyings: list[str], vertices_per_call: int) -> Iterator[str]:
    """Yield the GLSL lines that copy this vertex's slice of `$words` to the varyings."""
    slice_index, size = f"$vertex % {vertices_per_call}", 4 * len(varyings)
    if vertices_per_call <= _MAX_BRANCHES:
        branches = {f"{slice_index} == {vertex}": str(vertex * size) for vertex in range(vertices_per_call)}
    else:
        branches = {"true": f"{slice_index} * {size}"}
    for condition, start in branches.items():
        yield f"if ({condition}) {{"
        for index, varying in enumerate(varyings):
            words = ", ".join(f"$words[{start} + {4 * index + word}]" for word in range(4))
            yield f"{varying} = uvec4({words});"
        yield "}"


def _ceil_divide(count: int, size: int) -> int:
    return -(-count // size)
