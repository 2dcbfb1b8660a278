"""GLSL that moves values as 32-bit words, so that no bit can change. `$` is the prefix of generated names."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import product

from viewer.glsl.types import Array, Numeric, Struct, Type

DISCARDED, CUT_SHORT, TOOK_DERIVATIVE = 1, 2, 4  # the bits of `$status`
_MOST_TURNS = 1 << 24  # of all of a call's loops; most drivers would let an endless one hang the process

FLOATS = ("float", "vec2", "vec3", "vec4")

# These come before the user's code, which may hide any built-in function.
# Older llvmpipes silently end every loop once a call has made 65,535 turns. One more loop shows if one has.
STATUS = f"""\
uint $status = 0u;
uniform int $three = 3;
int $turns = 0;
bool $is_over() {{
    if (++$turns > {_MOST_TURNS}) $status |= {CUT_SHORT}u;
    return $three != 3 || ($status & {DISCARDED | CUT_SHORT}u) != 0u;
}}
void $check_loops() {{
    int turns = 0, more = $turns & 1;  // lavapipe unrolls a loop that only a uniform bounds
    while (turns < $three + more) turns++;
    if (turns != 3 + more && ($status & {DISCARDED}u) == 0u) $status |= {CUT_SHORT}u;
}}"""

# It follows a `$uint(int word)`.
CONVERSIONS = """\
int $int(int word) { return int($uint(word)); }
bool $bool(int word) { return $uint(word) != 0u; }
float $float(int word) { return uintBitsToFloat($uint(word)); }
uint $bits(uint x) { return x; }
uint $bits(int x) { return uint(x); }
uint $bits(bool x) { return uint(x); }
uint $bits(float x) { return floatBitsToUint(x); }"""


def load(scalar: str, place: str, word: str) -> str:
    return f"{place} = ${scalar}({word});"


def zero(scalar: str, place: str, word: str) -> str:
    return f"{place} = {scalar}(0);"


def each_word(type: Type, place: str, word: str, statement: Callable[[str, str, str], str]) -> Iterator[str]:
    """A statement for each scalar of the variable at `place`, in numpy's order, starting at `word`."""
    if isinstance(type, Numeric) and type.lengths:
        type = Array(replace(type, lengths=type.lengths[1:]), type.lengths[0])
    if isinstance(type, Array):
        index = f"$i{place.count('[')}"
        yield f"for (int {index} = 0; {index} < {type.length}; {index}++) {{"
        start = f"{word} + {index} * {type.element.words}"
        yield from each_word(type.element, f"{place}[{index}]", start, statement)
        yield "}"
    elif isinstance(type, Struct):
        offset = 0
        for name, member in type.members:
            yield from each_word(member, f"{place}.{name}", f"{word} + {offset}", statement)
            offset += member.words
    elif isinstance(type, Numeric):
        for offset, indices in enumerate(product(*map(range, type.element))):
            subscripts = "".join(f"[{index}]" for index in reversed(indices))  # GLSL puts the column first
            yield statement(type.scalar, place + subscripts, f"{word} + {offset}")
