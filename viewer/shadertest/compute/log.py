"""The log: a storage buffer in which all the invocations of a dispatch report to the host.

Its words are a flag for a stopped loop, the rank of the first fault, and then one invocation's report and
inputs, into which every invocation merges its coverage bits. In generated GLSL, `$` stands for a prefix that
none of the user's identifiers has.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from viewer.shadertest.instrumentation.report import Report
from viewer.shadertest.runtime import emit_pack
from viewer.shadertest.signature import Parameter

LOOP_STOPPED, FIRST_RANK, FIRST_WORD = range(3)
LOG_GLSL = "layout(std430, binding = {binding}) coherent buffer $Log {{ uint $log[]; }};"


def empty_log(variables: Sequence[Parameter] = (), first_rank: int = 0xFFFFFFFF) -> np.ndarray:
    """Return a log with room for these variables, which no fault ranked after `first_rank` can enter."""
    log = np.zeros(FIRST_WORD + sum(variable.type.word_count for variable in variables), np.uint32)
    log[FIRST_RANK] = first_rank
    return log


def emit_log_report(report: Report, inputs: Sequence[Parameter], rank: str) -> Iterator[str]:
    """Yield the GLSL that merges an invocation's report into the log.

    `rank` is a uint expression. The log learns the lowest rank of any fault, but holds the words of whichever
    fault came first among those that were then the lowest.
    """
    for word in range(1, report.first_operand):  # a plain read spares most invocations the atomic operation
        logged = f"$log[{FIRST_WORD + word}]"
        yield f"if (($report[{word}] & ~{logged}) != 0u) atomicOr({logged}, $report[{word}]);"
    variables = [report.variable, *inputs]
    word_count = sum(variable.type.word_count for variable in variables)
    yield f"if ($report[0] != 0u && atomicMin($log[{FIRST_RANK}], {rank}) >= {rank}) {{"
    yield f"if (atomicCompSwap($log[{FIRST_WORD}], 0u, $report[0]) == 0u) {{"
    yield f"uint $words[{word_count}];"
    yield from emit_pack((variable.type, variable.global_name) for variable in variables)
    yield from (
        f"$log[{FIRST_WORD + word}] = $words[{word}];" for word in range(report.first_operand, word_count)
    )
    yield "} }"
