"""Writing the vertex shader that calls one function.

Each vertex fetches a call's arguments from an integer texture, and hands the results to transform
feedback. Integers go both ways, so no bit can change. Where the results are more than a vertex can
carry, several vertices make the same call and each carries a part.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import product

from viewer.glsl.source import Source
from viewer.gpu.calling.library import Library
from viewer.gpu.calling.signature import Signature
from viewer.gpu.calling.types import Array, Numeric, Struct, Type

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


# llvmpipe silently ends every loop once a call has made 65,535 turns. One more loop shows if it has.
_LOOP_CHECK = """\
int $turns = 0;
while ($turns < $three) $turns++;"""

DISCARDED, CUT_SHORT = 1, 2


@dataclass(frozen=True)
class Wrapper:
    """A shader, and the room that one call takes.

    With `has_status`, a call's last word is 0, DISCARDED or CUT_SHORT.
    """

    source: Source
    prefix: str
    varyings: tuple[str, ...]
    texels_in: int
    vertices: int
    has_status: bool

    @property
    def words_out(self) -> int:
        return 4 * len(self.varyings) * self.vertices


def wrap(library: Library, signature: Signature) -> Wrapper:
    has_status = library.can_discard or library.has_loops
    texels_in = _divide_up(sum(each.type.words for each in signature.inputs if not each.is_opaque), 4)
    vectors_out = _divide_up(sum(type.words for type in signature.outputs) + has_status, 4)
    vertices = _divide_up(vectors_out, _MAX_VARYINGS)
    varyings = [f"$out{index}" for index in range(_divide_up(vectors_out, vertices))]
    words_out = 4 * len(varyings) * vertices

    lines = [
        *(
            f"uniform {each.type} $argument{i};"
            for i, each in enumerate(signature.parameters)
            if each.is_opaque
        ),
        *(f"flat out uvec4 {varying};" for varying in varyings),
        "uniform int $three = 3;",
        "void main() {",
        f"$first_texel = gl_VertexID / {vertices} * {texels_in};",
        f"uint $words[{words_out}];",
        *_call(signature),
        *(_status(library, f"$words[{words_out - 1}]") if has_status else ()),
        *_hand_over(varyings, vertices),
        "}",
    ]
    names = tuple(varying.replace("$", library.prefix) for varying in varyings)
    source = library.shader(_PRELUDE, "\n".join(lines))
    return Wrapper(source, library.prefix, names, texels_in, vertices, has_status)


def _call(signature: Signature) -> Iterator[str]:
    """Load the arguments, call the function, and store what it gives in `$words`."""
    arguments = [f"$argument{index}" for index in range(len(signature.parameters))]
    outputs = [(signature.result, "$result")] if signature.result else []
    word = 0
    for parameter, argument in zip(signature.parameters, arguments, strict=True):
        if parameter.is_opaque:
            continue
        yield f"{parameter.type} {argument};"
        if parameter.direction != "out":
            yield from _each_word(parameter.type, argument, str(word), _load)
            word += parameter.type.words
        if parameter.direction != "in":
            outputs.append((parameter.type, argument))

    call = f"{signature.name}({', '.join(arguments)});"
    yield f"{signature.result} $result = {call}" if signature.result else call
    word = 0
    for type, variable in outputs:
        yield from _each_word(type, variable, str(word), _store)
        word += type.words


def _status(library: Library, word: str) -> Iterator[str]:
    yield _LOOP_CHECK
    yield f"{word} = $turns == 3 ? 0u : {CUT_SHORT}u;"
    if library.can_discard:
        yield f"if ($discarded) {word} = {DISCARDED}u;"


def _hand_over(varyings: list[str], vertices: int) -> Iterator[str]:
    """Copy this vertex's part of `$words` to the varyings.

    For a few parts, a branch for each compiles fastest; for many, an index that varies.
    """
    part, size = f"gl_VertexID % {vertices}", 4 * len(varyings)
    branches = {f"{part} == {vertex}": str(vertex * size) for vertex in range(vertices)}
    for condition, start in (branches if vertices <= 4 else {"true": f"{part} * {size}"}).items():
        yield f"if ({condition}) {{"
        for index, varying in enumerate(varyings):
            words = ", ".join(f"$words[{start} + {4 * index + word}]" for word in range(4))
            yield f"{varying} = uvec4({words});"
        yield "}"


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
