"""Checking runs: instrumenting GLSL for strict mode and coverage, and reading what its invocations report.

A checking run gives no results, so instrumentation can never change a value. An excerpt is the tree-shaken
part of a user's GLSL. In generated GLSL, `$` stands for a prefix that none of the user's identifiers has.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from viewer.caching import cached_while_alive
from viewer.errors import ShaderError, UndefinedBehaviorError, warn
from viewer.glsl.call_graph import Definition, split_definitions
from viewer.glsl.tokens import TranslationUnit, tokenize
from viewer.shadertest import coverage
from viewer.shadertest.checks import Checks
from viewer.shadertest.excerpt import Excerpt
from viewer.shadertest.instrumentation.definedness import Definedness
from viewer.shadertest.instrumentation.divisors import OpaqueDivisors
from viewer.shadertest.instrumentation.instrumenter import Instrumenter, Pass
from viewer.shadertest.instrumentation.operations import CHECKED_TOKENS, Operations
from viewer.shadertest.instrumentation.probes import CoverageProbes, all_probes
from viewer.shadertest.instrumentation.report import Report
from viewer.shadertest.instrumentation.unbound import UnboundUses
from viewer.shadertest.library import Library
from viewer.shadertest.signature import Parameter
from viewer.shadertest.values import format_value, unpack_all

# Takes the index of a chunk of four words, and returns that chunk of every invocation, as (..., 4) uint32.
# An invocation's words are its report, followed by its inputs.
ReadChunk = Callable[[int], np.ndarray]
Locate = Callable[[tuple[int, ...]], str]  # describes an invocation by its index, as in "at row 2, column 5"


@dataclass(frozen=True, eq=False)
class CheckedExcerpt:
    """An instrumented excerpt, with the layout of the report that each of its invocations writes."""

    excerpt: Excerpt
    report: Report
    gathers_coverage: bool

    def review(self, read_chunk: ReadChunk, inputs: Sequence[Parameter], locate: Locate) -> None:
        """Record the invocations' coverage, and raise `UndefinedBehaviorError` for the first with a fault."""
        report, first_chunk = self.report, read_chunk(0)
        if self.gathers_coverage:
            chunks = [first_chunk, *map(read_chunk, range(1, math.ceil(report.first_operand / 4)))]
            union = [np.bitwise_or.reduce(chunk.reshape(-1, chunk.shape[-1])) for chunk in chunks]
            note_source(self.excerpt.library)
            coverage.record(report.probes_hit(np.concatenate(union)), has_run=True)
        if not (has_fault := first_chunk[..., 0] != 0).any():
            return
        index = tuple(map(int, np.unravel_index(has_fault.argmax(), has_fault.shape)))
        word_count = sum(variable.type.word_count for variable in (report.variable, *inputs))
        others = (read_chunk(chunk)[index] for chunk in range(1, math.ceil(word_count / 4)))
        raise self._fault_error(np.concatenate([first_chunk[index], *others]), inputs, locate(index))

    def review_words(self, words: np.ndarray, inputs: Sequence[Parameter], locate: Locate) -> None:
        """Review invocations, as `review` does, whose words all lie along the last axis of one array."""
        self.review(lambda chunk: words[..., 4 * chunk : 4 * chunk + 4], inputs, locate)

    @contextmanager
    def translating_errors(self) -> Iterator[None]:
        """Blame the instrumentation for a compile error in the `with` block. Compile the plain code first."""
        try:
            yield
        except ShaderError as error:
            cause = "the shader compiles, but shadeview cannot instrument it for strict mode or coverage"
            raise self.excerpt.library.error(f"{cause}: {error}") from None

    def _fault_error(
        self, words: np.ndarray, inputs: Sequence[Parameter], place: str
    ) -> UndefinedBehaviorError:
        """Build the error for one invocation's words, which hold its report and then its inputs."""
        report = self.report
        origin, operation, message, operand_types = report.sites[words[0] - 1]
        operands = unpack_all(operand_types, words[report.first_operand :])
        values = unpack_all([variable.type for variable in inputs], words[report.variable.type.word_count :])
        named: dict[str, Any] = {variable.name: value for variable, value in zip(inputs, values, strict=True)}
        listing = ", ".join(f"{name} = {format_value(value)}" for name, value in named.items())
        text = str(origin.error(message.format(*map(format_value, operands))))
        error = UndefinedBehaviorError(f"{text}\n{place}" + (f", with {listing}" if listing else ""))
        error.file, error.line, error.operation = origin.file, origin.number, operation
        error.arguments, error.inputs = tuple(operands), named
        return error


@cached_while_alive
def add_checks(excerpt: Excerpt, checks: Checks, given: frozenset[str] = frozenset()) -> CheckedExcerpt:
    """Instrument tree-shaken code, and warn of whatever cannot be checked.

    `given` names the mutable globals that the caller sets, which therefore count as written.
    """
    instrumenter, report = Instrumenter(excerpt.library), Report()
    definitions, passes = excerpt.definitions, list[Pass]([report])
    if checks.coverage:
        passes.append(CoverageProbes(instrumenter, report))
    if checks.unbound:
        passes.append(UnboundUses(instrumenter, report, checks.unbound))
    if checks.strict:
        definitions = list(_with_initializer_checks(excerpt))
        passes += [OpaqueDivisors(instrumenter), Operations(instrumenter, report)]
        passes.append(Definedness(instrumenter, report, excerpt, given))
    checked = instrumenter.instrument(definitions, passes)
    for origin, description in dict.fromkeys(instrumenter.omissions):
        warn(f"{origin.file}:{origin.number}: shadeview cannot check {description}")
    return CheckedExcerpt(checked, report, checks.coverage)


def note_source(library: Library) -> None:
    """If coverage is being gathered, add all of a source's functions to it, as missed until they run."""
    if coverage.is_recording():
        coverage.record(all_probes(library), has_run=False)


def _with_initializer_checks(excerpt: Excerpt) -> Iterator[Definition]:
    """Yield an excerpt's definitions, and before each global a function that evaluates its initialiser too.

    Only functions are instrumented. An initialiser with side effects, or a list in braces, is not repeated.
    """
    library = excerpt.library
    for index, definition in enumerate(excerpt.definitions):
        texts = definition.token_texts if definition.node.kind == "variable" else set()
        may_fault = any(map(CHECKED_TOKENS.fullmatch, texts)) or not texts.isdisjoint(excerpt.mutable_globals)
        if may_fault and "{" not in texts:
            line, name = definition.node.line, f"{library.prefix}initializer{index}"
            if not Excerpt(library, library.call_graph.reachable_from([definition])).written_globals:
                tokens = tokenize(f"bool {name}() {{", line) + definition.tokens
                tokens += tokenize(f"; return true; }} bool {name}_ran = {name}();", line)
                yield from split_definitions(TranslationUnit(library.source, [], tokens))
        yield definition
