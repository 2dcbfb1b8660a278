"""The GLSL runtime of the harness's generated shaders: status flags, a loop watchdog, and marshalling.

Values travel as 32-bit words, so that no bit can change. In generated GLSL, `$` stands for a prefix that none
of the user's identifiers has. This code comes first, before the user's can redefine a built-in function.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np

from viewer.glsl.types import Array, Numeric, Struct, Type
from viewer.shadertest.signature import Parameter

# The bit flags in `$status`. CAPTURED ends the loops of instrumented code, once it has its step or its fault.
DISCARDED, LOOP_LIMIT_HIT, TOOK_DERIVATIVE, CAPTURED = 1, 2, 4, 8
STATUS_BITS = 4
_ENDED_EARLY = DISCARDED | CAPTURED
_STOPPED_ITERATIONS = 1 << 27  # above any budget

FLOAT_TYPES = ("float", "vec2", "vec3", "vec4")

# The conversion of each scalar type to a word.
BITS_GLSL = """\
uint $bits(uint x) { return x; }
uint $bits(int x) { return uint(x); }
uint $bits(bool x) { return uint(x); }
uint $bits(float x) { return floatBitsToUint(x); }"""

# Conversions between words and scalars. The shader must first define `$uint(int word)` to fetch a word.
CONVERSIONS_GLSL = f"""\
int $int(int word) {{ return int($uint(word)); }}
bool $bool(int word) {{ return $uint(word) != 0u; }}
float $float(int word) {{ return uintBitsToFloat($uint(word)); }}
{BITS_GLSL}"""

# `discard` in a fragment shader under the watchdog. A fragment whose loops were stopped stays, to report it.
WATCHED_DISCARD_GLSL = "void $discard() { $check_loops(); if ($status == 0u) discard; }"
# `discard` in an invocation that must run on to its end, to report.
FLAGGED_DISCARD_GLSL = f"void $discard() {{ $check_loops(); $status |= {DISCARDED}u; }}"

# The declarations that `emit_readout` needs in a fragment shader.
FRAGMENT_READOUT_GLSL = "uniform int $chunk; layout(location = 0) out uvec4 $readout;"


def emit_status(budget: str = "$budget", storage: str = "uniform", ending_flags: int = _ENDED_EARLY) -> str:
    """Return the GLSL of the status flags and the loop watchdog, with the variable `budget` as `storage`.

    `$three` is a uniform, so the compiler cannot constant-fold what depends on it. `$must_exit_loop` is
    called in each iteration of the user's loops, and ends them past the budget or with any of `ending_flags`.
    `$check_loops` runs last. Older llvmpipes silently end every loop once a call has made 65,535 iterations,
    so it runs one more loop of a known length to detect that. It returns the iteration count.
    """
    return f"""\
uint $status = 0u;
uniform int $three = 3;
{storage} int {budget};
int $iterations = 0;
bool $must_exit_loop() {{
    if (++$iterations > {budget} && ($status & {ending_flags}u) == 0u) $status |= {LOOP_LIMIT_HIT}u;
    return $three != 3 || ($status & {ending_flags | LOOP_LIMIT_HIT}u) != 0u;
}}
uint $check_loops() {{
    int count = 0, extra = $iterations & 1;  // lavapipe unrolls a loop that only a uniform bounds
    while (count < $three + extra) count++;
    if (count != 3 + extra && ($status & {ending_flags}u) == 0u) $status |= {LOOP_LIMIT_HIT}u;
    return ($status & {LOOP_LIMIT_HIT}u) != 0u ? {_STOPPED_ITERATIONS}u : uint(min($iterations, {budget}));
}}"""


def emit_load(element: Numeric, lvalue: str, offset: str) -> Iterator[str]:
    """Yield the GLSL statement that loads a scalar, vector or matrix from the input words at `offset`.

    A matrix is assigned whole, because NVIDIA's driver 580 compiles `m[i][2][1] = x` to a store at an invalid
    address, which faults the GPU.
    """
    words = np.arange(element.word_count).reshape(element.element_shape).T.flat  # in column-major order
    loads = ", ".join(f"${element.scalar}({offset} + {word})" for word in words)
    yield f"{lvalue} = {element}({loads});"


def emit_pack(values: Iterable[tuple[Type, str]]) -> Iterator[str]:
    """Yield the GLSL statements that pack values, each a type and an expression, into `$words` in order."""
    offset = 0
    for type, value in values:
        yield from emit_per_element(type, value, str(offset), _emit_store)
        offset += type.word_count


def emit_readout(variables: Iterable[Parameter]) -> Iterator[str]:
    """Yield GLSL that packs globals, and sets `$readout` to the four words that `$chunk` selects."""
    values = [(variable.type, variable.global_name) for variable in variables]
    yield f"uint $words[{sum(type.word_count for type, _ in values) + 4}];"
    yield from emit_pack(values)
    yield "int $first = 4 * $chunk;"
    yield "$readout = uvec4($words[$first], $words[$first + 1], $words[$first + 2], $words[$first + 3]);"


def _emit_store(element: Numeric, value: str, offset: str) -> Iterator[str]:
    """Yield the GLSL statements that pack a scalar, vector or matrix into `$words`, from `offset` on."""
    for scalar, word in list_scalars(element, value, offset):
        yield f"$words[{word}] = $bits({scalar});"


def emit_zero(element: Numeric, lvalue: str, offset: str) -> Iterator[str]:
    """Yield the GLSL statement that zeroes a scalar, vector or matrix. `offset` is unused."""
    yield f"{lvalue} = {element}(0);"


def list_scalars(element: Numeric, value: str, offset: str) -> Iterator[tuple[str, str]]:
    """Yield the GLSL expressions for each scalar of a value and for its word, in numpy's row-major order."""
    for word, indices in enumerate(np.ndindex(element.element_shape)):
        subscripts = "".join(f"[{index}]" for index in reversed(indices))  # GLSL puts the column first
        yield value + subscripts, f"{offset} + {word}"


def emit_per_element(
    type: Type, lvalue: str, offset: str, emit: Callable[[Numeric, str, str], Iterator[str]]
) -> Iterator[str]:
    """Yield GLSL lines that run some statements for each scalar, vector or matrix in a variable.

    `emit(element's type, element's l-value, word offset)` yields the statements. `offset` is the GLSL
    expression for the variable's first word. An array becomes a loop, and a sampler is skipped.
    """
    if isinstance(type, Numeric) and type.array_lengths:
        type = Array(replace(type, array_lengths=type.array_lengths[1:]), type.array_lengths[0])
    if isinstance(type, Array):
        index = f"$i{lvalue.count('[')}"  # a counter for each nesting depth
        yield f"for (int {index} = 0; {index} < {type.length}; {index}++) {{"
        element_offset = f"{offset} + {index} * {type.element.word_count}"
        yield from emit_per_element(type.element, f"{lvalue}[{index}]", element_offset, emit)
        yield "}"
    elif isinstance(type, Struct):
        word = 0
        for name, member in type.members:
            yield from emit_per_element(member, f"{lvalue}.{name}", f"{offset} + {word}", emit)
            word += member.word_count
    elif isinstance(type, Numeric):
        yield from emit(type, lvalue, offset)
