"""Writing the vertex shader that calls one function.

Each vertex fetches a call's arguments from an integer texture, and hands the results to transform
feedback. Where the results are more than a vertex can carry, several vertices make the same call and
each carries a part.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

from viewer.glsl.source import Source
from viewer.shadertest.excerpt import Excerpt
from viewer.shadertest.library import Library
from viewer.shadertest.signature import Signature
from viewer.shadertest.words import CONVERSIONS, DISCARDED, STATUS, each_word, load, zero

TEXTURE_WIDTH = 1024  # the least that OpenGL 3.3 guarantees
_MAX_VARYINGS = 15  # of 16 guaranteed; some drivers count gl_Position

_PRELUDE = f"""\
uniform usampler2D $arguments;
in int $vertex;  // on softpipe, gl_VertexID starts again in a long draw
int $first_texel;
uint $uint(int word) {{
    int texel = $first_texel + (word >> 2);
    return texelFetch($arguments, ivec2(texel % {TEXTURE_WIDTH}, texel / {TEXTURE_WIDTH}), 0)[word & 3];
}}
{CONVERSIONS}
{STATUS}
void $discard() {{ $check_loops(); $status |= {DISCARDED}u; }}"""


@dataclass(frozen=True)
class Wrapper:
    """A shader, and the room that one call takes. With `has_status`, a call's last word is `$status`."""

    source: Source
    prefix: str
    varyings: tuple[str, ...]
    texels_in: int
    vertices: int
    has_status: bool

    @property
    def words_out(self) -> int:
        return 4 * len(self.varyings) * self.vertices


def wrap(excerpt: Excerpt, signature: Signature, given: Collection[str] = ()) -> Wrapper:
    """`given` are the mutable globals, or parts of them, that the caller sets."""
    library = excerpt.library
    has_status = not excerpt.token_texts.isdisjoint(
        ("for", "while", f"{library.prefix}status", library.inner("discard"))
    )
    texels_in = _divide_up(sum(each.type.words for each in signature.inputs if not each.is_opaque), 4)
    vectors_out = max(1, _divide_up(sum(type.words for type in signature.outputs) + has_status, 4))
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
        "void main() {",
        f"$first_texel = $vertex / {vertices} * {texels_in};",
        f"uint $words[{words_out}];",
        "$words[0] = uint($vertex);",  # zink hangs if nothing at all is put out
        *calling(library, signature),
        *_storing(signature),
        *(["$check_loops();", f"$words[{words_out - 1}] = $status;"] if has_status else ()),
        *_hand_over(varyings, vertices),
        "}",
    ]
    names = tuple(varying.replace("$", library.prefix) for varying in varyings)
    source = excerpt.shader(_PRELUDE, "\n".join(lines), signature.globals, given)
    return Wrapper(source, library.prefix, names, texels_in, vertices, has_status)


def calling(library: Library, signature: Signature) -> Iterator[str]:
    """Load the arguments, give the globals their first values, and call the function."""
    word, arguments = 0, []
    for parameter, place in zip(signature.parameters, _places(signature), strict=True):
        if not parameter.variable:
            arguments.append(place)
        if parameter.is_opaque:
            continue
        if not parameter.variable:
            yield f"{parameter.type} {place};"
        yield from each_word(parameter.type, place, str(word), zero if parameter.direction == "out" else load)
        word += parameter.type.words * (parameter.direction != "out")
    yield "$start();"
    call = f"{library.inner(signature.name)}({', '.join(arguments)});"
    yield f"{signature.result} $result = {call}" if signature.result else call


def _places(signature: Signature) -> list[str]:
    return [each.variable or f"$argument{index}" for index, each in enumerate(signature.parameters)]


def _storing(signature: Signature) -> Iterator[str]:
    """Put what the function gives in `$words`."""
    pairs = zip(signature.parameters, _places(signature), strict=True)
    places = ["$result"] * bool(signature.result) + [place for each, place in pairs if each.direction != "in"]
    word = 0
    for type, place in zip(signature.outputs, places, strict=True):
        yield from each_word(type, place, str(word), lambda _, part, at: f"$words[{at}] = $bits({part});")
        word += type.words


def _hand_over(varyings: list[str], vertices: int) -> Iterator[str]:
    """Copy this vertex's part of `$words` to the varyings.

    For a few parts, a branch for each compiles fastest; for many, an index that varies.
    """
    part, size = f"$vertex % {vertices}", 4 * len(varyings)
    branches = {f"{part} == {vertex}": str(vertex * size) for vertex in range(vertices)}
    for condition, start in (branches if vertices <= 4 else {"true": f"{part} * {size}"}).items():
        yield f"if ({condition}) {{"
        for index, varying in enumerate(varyings):
            words = ", ".join(f"$words[{start} + {4 * index + word}]" for word in range(4))
            yield f"{varying} = uvec4({words});"
        yield "}"


def _divide_up(count: int, size: int) -> int:
    return -(-count // size)
