"""Writing the vertex shader that calls one function.

Each vertex fetches a call's arguments from an integer texture, and hands the results to transform
feedback. Integers go both ways, so no bit can change. Where the results are more than a vertex can
carry, several vertices make the same call and each carries a part.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import product

from viewer.gpu.calling.library import Library
from viewer.gpu.calling.signature import Signature
from viewer.gpu.calling.types import Array, Numeric, Struct, Type
from viewer.gpu.source import Source

TEXTURE_WIDTH = 1024  # the least that OpenGL 3.3 guarantees
_MAX_VARYINGS = 15  # of 16 guaranteed; some drivers count gl_Position

# This comes before the user's code, which is free to hide the built-in functions.
_PRELUDE = f"""\
uniform usampler2D $arguments;
int $first_texel;
uint $uint(int word) {{
    int texel = $first_texel + (word >> 2);
    return texelFetch($arguments, ivec2(texel % {TEXTURE_WIDTH}, texel / {TEXTURE_WIDTH}), 0)[word & 3];
}}
int $int(int word) {{ return int($uint(word)); }}
bool $bool(int word) {{ return $uint(word) != 0u; }}
float $float(int word) {{ return uintBitsToFloat($uint(word)); }}
uint $bits(uint x) {{ return x; }}
uint $bits(int x) {{ return uint(x); }}
uint $bits(bool x) {{ return uint(x); }}
uint $bits(float x) {{ return floatBitsToUint(x); }}"""


@dataclass(frozen=True)
class Wrapper:
    """A shader, and the room that one call takes. If the code can discard, the last word says if it did."""

    source: Source
    prefix: str
    varyings: tuple[str, ...]
    texels_in: int
    vertices: int

    @property
    def words_out(self) -> int:
        return 4 * len(self.varyings) * self.vertices


def wrap(library: Library, signature: Signature) -> Wrapper:
    declarations, before, arguments = [], [], []
    outputs = [(signature.result, "$result")] if signature.result else []
    words_in = 0
    for index, parameter in enumerate(signature.parameters):
        variable = f"$opaque{index}" if parameter.is_opaque else f"$argument{index}"
        arguments.append(variable)
        if parameter.is_opaque:
            declarations.append(f"uniform {parameter.type} {variable};")
            continue
        before.append(f"{parameter.type} {variable};")
        if parameter.direction != "out":
            before += _each_word(parameter.type, variable, str(words_in), _load)
            words_in += parameter.type.words
        if parameter.direction != "in":
            outputs.append((parameter.type, variable))

    call = f"{signature.name}({', '.join(arguments)});"
    after: list[str] = []
    words_out = 0
    for type, variable in outputs:
        after += _each_word(type, variable, str(words_out), _store)
        words_out += type.words
    texels_in, vectors_out = _divide_up(words_in, 4), _divide_up(words_out + library.can_discard, 4)
    vertices = _divide_up(vectors_out, _MAX_VARYINGS)
    varyings = [f"$out{index}" for index in range(_divide_up(vectors_out, vertices))]
    per_vertex = 4 * len(varyings)
    if library.can_discard:
        after.append(f"$words[{per_vertex * vertices - 1}] = uint($discarded);")
    for index, varying in enumerate(varyings):
        words = ", ".join(f"$words[$part + {4 * index + word}]" for word in range(4))
        declarations.append(f"flat out uvec4 {varying};")
        after.append(f"{varying} = uvec4({words});")

    main = [
        *declarations,
        "void main() {",
        f"$first_texel = gl_VertexID / {vertices} * {texels_in};",
        f"int $part = gl_VertexID % {vertices} * {per_vertex};" if vertices > 1 else "const int $part = 0;",
        f"uint $words[{per_vertex * vertices}];",
        *before,
        f"{signature.result} $result = {call}" if signature.result else call,
        *after,
        "}",
    ]
    names = tuple(varying.replace("$", library.prefix) for varying in varyings)
    return Wrapper(library.shader(_PRELUDE, "\n".join(main)), library.prefix, names, texels_in, vertices)


def _load(scalar: str, place: str, word: str) -> str:
    return f"{place} = ${scalar}({word});"


def _store(scalar: str, place: str, word: str) -> str:
    return f"$words[{word}] = $bits({place});"


def _each_word(type: Type, place: str, word: str, statement: Callable[[str, str, str], str]) -> Iterator[str]:
    """A statement for each scalar of the variable at `place`, in numpy's order, starting at `word`."""
    if isinstance(type, Numeric) and type.lengths:
        type = Array(replace(type, lengths=type.lengths[1:]), type.lengths[0])
    if isinstance(type, Array):
        index = f"$i{place.count('[')}"
        yield f"for (int {index} = 0; {index} < {type.length}; {index}++) {{"
        start = f"{word} + {index} * {type.element.words}"
        yield from _each_word(type.element, f"{place}[{index}]", start, statement)
        yield "}"
    elif isinstance(type, Struct):
        offset = 0
        for name, member in type.members:
            yield from _each_word(member, f"{place}.{name}", f"{word} + {offset}", statement)
            offset += member.words
    elif isinstance(type, Numeric):
        for offset, indices in enumerate(product(*map(range, type.element))):
            subscripts = "".join(f"[{index}]" for index in reversed(indices))  # GLSL puts the column first
            yield statement(type.scalar, place + subscripts, f"{word} + {offset}")


def _divide_up(count: int, size: int) -> int:
    return -(-count // size)
