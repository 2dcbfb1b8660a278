"""Execution traces: reading every assignment of one GLSL call back from the GPU, and printing them.

A site is an assignment in the source, and a step is one execution of a site.
"""

import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from viewer.errors import ViewerError
from viewer.shadertest.batch import Request, batch_shape, run_batch
from viewer.shadertest.instrumentation.steps import TRACE_OUTPUTS, TRACE_SELECTOR, Site
from viewer.shadertest.runtime import DISCARDED, LOOP_LIMIT_HIT
from viewer.shadertest.signature import Call
from viewer.shadertest.values import format_value, split_into_leaves, unpack_words

# Runs the invocation once for each step number and index of a four-word chunk of its value, which broadcast.
# Returns an array for each of `TRACE_OUTPUTS`, and for "status".
Replay = Callable[[Any, Any], dict[str, Any]]

MAX_STEPS = 10_000
MAX_SCALARS = 200_000  # the most scalars that the values of a trace's steps may hold together


@dataclass(frozen=True, eq=False)
class Step:
    """One executed assignment in a `Trace`. An initialised declaration, `i++` and `return` also count.

    Attributes:
        file: The source file of the assignment, or `"<source>"` for GLSL that was given as text.
        line: The line number in that file, from 1.
        name: The expression that was assigned to, such as `"v.x"`, or `"return"`.
        value: The new value: a numpy scalar or array, a dict for a struct, or a list for an array of structs.
        number: The step's position among all of the call's steps, from 1.
    """

    file: str
    line: int
    name: str
    value: Any
    number: int


class Trace(list[Step]):
    """The list of `Step`s that one GLSL call made, in execution order, as `GlslFunction.trace` returns it.

    It prints as a table that marks the first NaN or infinity.

    Attributes:
        total: The number of steps that the call made. It exceeds the length if the trace was truncated.
        first_non_finite: The first step whose value has a NaN or an infinity, even if it lies beyond the
            truncation, or None.
    """

    total = 0
    first_non_finite: Step | None = None

    def __init__(self, steps: Iterable[Step], total: int, non_finite: Step | None, notes: list[str]) -> None:
        super().__init__(steps)
        self.total, self.first_non_finite = total, non_finite
        self._notes = notes  # lines to print below the table

    def __repr__(self) -> str:
        first = self.first_non_finite
        steps = [*self, first] if first and first.number > len(self) else self
        rows = [("step", "place", "name", "value")]
        for step in steps:
            value = format_value(step.value)
            if first and step is first:
                value += f"  <-- first {'NaN' if _has_nan(step.value) else 'infinity'}"
            rows.append((str(step.number), f"{_relative_path(step.file)}:{step.line}", step.name, value))
        number_width, location_width, name_width = (max(len(row[i]) for row in rows) for i in range(3))
        lines = [
            f"{number:>{number_width}}  {location:<{location_width}}  {name:<{name_width}}  {value}"
            for number, location, name, value in rows
        ]
        return "\n".join(lines + self._notes)


def record_trace(request: Request, sites: list[Site]) -> tuple[Trace, np.ndarray]:
    """Replay one instrumented call to collect its steps, and return the trace and the call's status flags.

    The request's code and `sites` come from `add_steps`. Raise ViewerError unless there is just one call.
    """
    call = request.call
    if np.prod(batch := batch_shape(call)) != 1:
        cause = f"a trace is of one call, and these arguments have leading axes {batch}"
        raise ViewerError(f"{call.signature.name}: {cause}")
    parameters = (*call.signature.parameters, TRACE_SELECTOR, *TRACE_OUTPUTS)
    signature = replace(call.signature, parameters=parameters, observed=())
    arguments = [replace(leaf, array=leaf.array.reshape(leaf.type.shape)) for leaf in call.leaves]

    def replay(steps: Any, chunks: Any) -> dict[str, Any]:
        pairs = np.stack(np.broadcast_arrays(steps, chunks), axis=-1)
        selector = split_into_leaves(TRACE_SELECTOR.type, pairs, "")
        results, status = run_batch(request._replace(call=Call(signature, [*arguments, *selector], {})))
        names = [output.name for output in TRACE_OUTPUTS]
        return dict(zip(names, results[-len(names) :], strict=True), status=status)

    return collect_steps(replay, sites)


def collect_steps(replay: Replay, sites: list[Site], max_steps: int = MAX_STEPS) -> tuple[Trace, np.ndarray]:
    """Read the steps of one instrumented invocation, and return the trace and the status flags.

    The trace is truncated at `max_steps` or `MAX_SCALARS`.
    """

    def read_steps(numbers: np.ndarray) -> list[Step]:
        """Read as many of the numbered steps as fit in `MAX_SCALARS`: first their sites, then the values."""
        step_sites = [sites[index] for index in replay(numbers, 0)["site"]]
        sizes = np.array([site.type.word_count for site in step_sites], int)
        chunk_counts = -(-sizes[sizes.cumsum() <= MAX_SCALARS] // 4)  # rounded up
        starts = chunk_counts.cumsum() - chunk_counts
        step_of_chunk = numbers[: len(chunk_counts)].repeat(chunk_counts)
        index_in_step = np.arange(chunk_counts.sum()) - starts.repeat(chunk_counts)
        words = replay(step_of_chunk, index_in_step)["words"].reshape(1, -1)
        return [
            Step(origin.file, origin.number, name, unpack_words(type, words[:, 4 * start :], ()), int(number))
            for (origin, name, type), start, number in zip(step_sites, starts, numbers, strict=False)
        ]

    summary = replay(0, 0)  # there is no step 0, so this only counts the steps
    total, first, status = int(summary["steps"]), summary["first_non_finite"], summary["status"]
    steps, non_finite = read_steps(np.arange(1, min(total, max_steps) + 1)), None
    if first > len(steps):  # it lies beyond the truncation
        non_finite = next(iter(read_steps(np.array([first]))), None)
    elif first:
        non_finite = steps[first - 1]
    notes = []
    if len(steps) < total:
        notes.append(f"The trace is cut after {len(steps):,} of {total:,} steps.")
    if status & DISCARDED:
        notes.append("The call reached discard.")
    if status & LOOP_LIMIT_HIT:
        notes.append("The driver's loop limit was hit, so the last steps are unreliable.")
    return Trace(steps, total, non_finite, notes), status


def _has_nan(value: Any) -> bool:
    """Return whether a step's value has a NaN, in any struct member or array element."""
    if isinstance(value, dict):
        return any(map(_has_nan, value.values()))
    if isinstance(value, list):
        return any(map(_has_nan, value))
    return bool(np.isnan(value).any())


def _relative_path(file: str) -> str:
    """Return a path relative to the current folder if it lies below that, and otherwise unchanged."""
    return file.removeprefix(os.getcwd() + os.sep)  # noqa: PTH109
