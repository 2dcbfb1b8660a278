"""Every assignment of one call, read back from the GPU."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from viewer.errors import ViewerError
from viewer.shadertest.batch import Request, batch_shape, evaluate
from viewer.shadertest.signature import Call
from viewer.shadertest.tracing import KEPT, WANTED, Site
from viewer.shadertest.values import from_words, leaves
from viewer.shadertest.words import CUT_SHORT, DISCARDED

MAX_STEPS = 10_000
MAX_NUMBERS = 200_000  # in the values of those steps
_LONGEST_LISTED = 16  # numbers of one array, in the table


@dataclass(frozen=True, eq=False)
class Step:
    """`name` is what was assigned to, as the source writes it, or "return". `value` is its new value."""

    file: str
    line: int
    name: str
    value: Any
    number: int  # among the call's steps, from 1


class Trace(list[Step]):
    """A call's steps, in order. It prints as a table.

    The call made `total` steps, which are more than it lists if it is cut. `first_non_finite` is the first
    step with a NaN or an infinity, even past the cut, or None.
    """

    total = 0
    first_non_finite: Step | None = None

    def __init__(self, steps: Iterable[Step], total: int, first: Step | None, notes: list[str]) -> None:
        super().__init__(steps)
        self.total, self.first_non_finite, self._notes = total, first, notes

    def __repr__(self) -> str:
        first = self.first_non_finite
        steps = [*self, first] if first and first.number > len(self) else self
        rows = [("step", "place", "name", "value")]
        for step in steps:
            value = _shown(step.value)
            if first and step is first:
                value += f"  <-- first {'NaN' if _has_nan(step.value) else 'infinity'}"
            rows.append((str(step.number), f"{_nearby(step.file)}:{step.line}", step.name, value))
        a, b, c = (max(len(row[column]) for row in rows) for column in range(3))
        lines = [f"{number:>{a}}  {place:<{b}}  {name:<{c}}  {value}" for number, place, name, value in rows]
        return "\n".join(lines + self._notes)


def read_trace(request: Request, sites: list[Site]) -> tuple[Trace, np.ndarray]:
    """The trace, and the call's status. The request's excerpt and `sites` are from `traced`."""
    call = request.call
    if np.prod(batch := batch_shape(call)) != 1:
        raise ViewerError(f"{call.signature.name}: a trace is of one call, and these arguments are {batch}")
    signature = replace(call.signature, parameters=(*call.signature.parameters, WANTED, *KEPT))
    single = [replace(leaf, given=leaf.given.reshape(leaf.type.shape)) for leaf in call.leaves]

    def ask(steps: Any, parts: Any = 0) -> dict[str, Any]:
        wanted = leaves(WANTED.type, np.stack(np.broadcast_arrays(steps, parts), axis=-1), "")
        results, status = evaluate(request._replace(call=Call(signature, [*single, *wanted], {})))
        return dict(zip((each.name for each in KEPT), results[-len(KEPT) :], strict=True), status=status)

    def read(numbers: np.ndarray) -> list[Step]:
        """First each step's site, which says how many words it has, and then those."""
        found = [sites[index] for index in ask(numbers)["site"]]
        sizes = np.array([site.type.words for site in found], int)
        parts = -(-sizes[sizes.cumsum() <= MAX_NUMBERS] // 4)
        starts = parts.cumsum() - parts
        wanted = numbers[: len(parts)].repeat(parts), np.arange(parts.sum()) - starts.repeat(parts)
        words = ask(*wanted)["words"].reshape(1, -1)
        return [
            Step(origin.file, origin.number, name, from_words(type, words[:, 4 * start :], ()), int(number))
            for (origin, name, type), start, number in zip(found, starts, numbers, strict=False)
        ]

    whole = ask(0)
    total, first, status = int(whole["steps"]), whole["first_non_finite"], whole["status"]
    steps, marked = read(np.arange(1, min(total, MAX_STEPS) + 1)), None
    if first:
        marked = steps[first - 1] if first <= len(steps) else next(iter(read(np.array([first]))), None)
    notes = {
        f"The trace is cut after {len(steps):,} of {total:,} steps.": len(steps) < total,
        "The call reached discard.": status & DISCARDED,
        "The driver ended its loops early, so the last steps are not the shader's own.": status & CUT_SHORT,
    }
    return Trace(steps, total, marked, [note for note in notes if notes[note]]), status


def _parts(value: Any) -> list[Any]:
    return list(value.values() if isinstance(value, dict) else value)


def _has_nan(value: Any) -> bool:
    return (
        any(map(_has_nan, _parts(value))) if isinstance(value, (dict, list)) else bool(np.isnan(value).any())
    )


def _shown(value: Any) -> str:
    """Floats have the fewest digits that tell them apart."""
    if isinstance(value, dict):
        return f"{{{', '.join(f'{name}: {_shown(member)}' for name, member in value.items())}}}"
    if isinstance(value, (list, np.ndarray)):
        more = ["..."] * (len(value) > _LONGEST_LISTED)
        return f"({', '.join([*map(_shown, value[:_LONGEST_LISTED]), *more])})"
    return str(value).lower()


def _nearby(file: str) -> str:
    """A file below the current folder, by its path from there."""
    return file.removeprefix(os.getcwd() + os.sep)  # noqa: PTH109
