"""Coverage of GLSL: which functions, lines and branches have run, as a table or in the LCOV format."""

import os
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import groupby
from typing import NamedTuple


class Probe(NamedTuple):
    """A place in the source whose execution is recorded."""

    file: str
    line: int
    kind: str  # "line", "function" or "branch"
    name: str = ""  # a function's, or that of a branch's decision, which is unique on its line
    outcome: int = 0  # of a branch: 0 for true and 1 for false, or the index of a `case`


class Coverage:
    """The lines and branches of GLSL that have run, as `glsl_coverage` gathers them. It prints as a table.

    A file is named by `str` of its path, and all GLSL text by `"<source>"`. A line counts if a statement
    starts on it, other than a declaration without a value. Code that `#if` leaves out does not count.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._has_run: dict[Probe, bool] = {}  # here a probe's file is its real path, if it has one
        self._names: dict[str, str] = {}  # the name under which each real path was first seen

    @property
    def executed(self) -> dict[str, list[int]]:
        """For each file, the sorted numbers of the lines that have run."""
        return self._lines("line", has_run=True)

    @property
    def missed(self) -> dict[str, list[int]]:
        """For each file, the sorted numbers of the lines that have not, even in functions never called."""
        return self._lines("line", has_run=False)

    @property
    def missed_branches(self) -> dict[str, list[int]]:
        """For each file, the sorted lines of each `if`, loop, `?:` and `switch` with an outcome not seen."""
        return self._lines("branch", has_run=False)

    def lcov(self) -> str:
        """Return the coverage as an LCOV tracefile, which editors and CI services read.

        Returns:
            The text, with a record for each file. A count is 1 for whatever has run, however often.
        """
        return "".join(f"{line}\n" for file in self._by_file().items() for line in _lcov_record(*file))

    def __repr__(self) -> str:
        files = self._by_file()
        rows = [("Name", "Lines", "Miss", "Branch", "BrMiss", "Cover", "Missing")]
        rows += [(name, *_totals([probes]), _missing_text(probes)) for name, probes in files.items()]
        rows.append(("TOTAL", *_totals(files.values()), ""))
        name_width = max(len(row[0]) for row in rows)
        header, *body, total = (
            f"{name:<{name_width}}{''.join(f'{number:>8}' for number in numbers)}   {missing}".rstrip()
            for name, *numbers, missing in rows
        )
        return "\n".join([header, "-" * len(header), *body, "-" * len(header), total])

    def _lines(self, kind: str, has_run: bool) -> dict[str, list[int]]:
        """Return the lines of each file's probes of one kind that have run, or that have not."""
        return {
            name: sorted({probe.line for probe in probes if (probe.kind, probes[probe]) == (kind, has_run)})
            for name, probes in self._by_file().items()
        }

    def _by_file(self) -> dict[str, dict[Probe, bool]]:
        """Return whether each probe has run, in source order, under the name of its file."""
        files: dict[str, dict[Probe, bool]] = {}
        for probe, has_run in sorted(results_of(self)):
            files.setdefault(self._names[probe.file], {})[probe] = has_run
        return files


_recorders: list[Coverage] = []


@contextmanager
def glsl_coverage() -> Iterator[Coverage]:
    """Gather the coverage of all GLSL that this process calls, draws or dispatches inside a `with` block.

    That is `glsl_function`, `glsl_picture`, `glsl_compute`, and a `Program` that a `Renderer` draws, on any
    thread. Each runs once more, instrumented, so its results stay the same. Blocks may nest.

    Returns:
        A context manager that gives a `Coverage`, which stays readable after the block.
    """
    _recorders.append(coverage := Coverage())
    try:
        yield coverage
    finally:
        _recorders.remove(coverage)


def is_recording() -> bool:
    """Return whether any `glsl_coverage` block is open."""
    return bool(_recorders)


def record(probes: Iterable[Probe], has_run: bool) -> None:
    """Add probes, which have run or merely exist, to the coverage of every open `glsl_coverage` block."""
    results = [(probe, has_run) for probe in probes]
    for coverage in tuple(_recorders):
        add_results(coverage, results)


def add_results(
    coverage: Coverage, results: Iterable[tuple[Probe, bool]], name_of: Callable[[str], str] = str
) -> None:
    """Merge (probe, whether it has run) pairs into a coverage. `name_of` gives the name of a new file."""
    with coverage._lock:
        for file, group in groupby(results, key=lambda result: result[0].file):
            path = os.path.realpath(file) if os.path.isfile(file) else file  # noqa: PTH113
            if path not in coverage._names:  # two folders may each have a file of one relative name
                coverage._names[path] = path if name_of(file) in coverage._names.values() else name_of(file)
            for probe, has_run in group:
                key = probe._replace(file=path)
                coverage._has_run[key] = has_run or coverage._has_run.get(key, False)


def results_of(coverage: Coverage) -> list[tuple[Probe, bool]]:
    """Return a coverage as (probe, whether it has run) pairs, with each file as its real path."""
    with coverage._lock:
        return list(coverage._has_run.items())


def _of_kind(probes: dict[Probe, bool], kind: str) -> dict[Probe, bool]:
    return {probe: has_run for probe, has_run in probes.items() if probe.kind == kind}


def _totals(files: Iterable[dict[Probe, bool]]) -> tuple[str, str, str, str, str]:
    """Return a row's counts of lines and branches, each with those missed, and the share that ran."""
    probes = {probe: has_run for file in files for probe, has_run in file.items()}
    lines, branches = (list(_of_kind(probes, kind).values()) for kind in ("line", "branch"))
    both = lines + branches
    percent = 100 * sum(both) // len(both) if both else 100  # rounded down, so that 100% means all
    return (
        str(len(lines)),
        str(lines.count(False)),
        str(len(branches)),
        str(branches.count(False)),
        f"{percent}%",
    )


def _missing_text(probes: dict[Probe, bool]) -> str:
    """Return the runs of missed lines, as "3-7", and the lines that ran but missed a branch, as "9?"."""
    lines = {probe.line: has_run for probe, has_run in _of_kind(probes, "line").items()}
    untaken = (probe.line for probe, has_run in _of_kind(probes, "branch").items() if not has_run)
    entries = {line: f"{line}?" for line in untaken if lines.get(line, True)}
    for has_run, group in groupby(lines, key=lines.get):
        first, *others = group
        if not has_run:
            entries[first] = f"{first}-{others[-1]}" if others else str(first)
    return ", ".join(entries[line] for line in sorted(entries))


def _lcov_record(name: str, probes: dict[Probe, bool]) -> Iterator[str]:
    """Yield the lines of one file's record in an LCOV tracefile: see the manual page of `geninfo`."""
    functions, branches, lines = (_of_kind(probes, kind) for kind in ("function", "branch", "line"))
    yield from ("TN:", f"SF:{name}")
    yield from (f"FN:{probe.line},{probe.name}" for probe in functions)
    yield from (f"FNDA:{has_run:d},{probe.name}" for probe, has_run in functions.items())
    yield from (f"FNF:{len(functions)}", f"FNH:{sum(functions.values())}")
    for line, on_line in groupby(branches, key=lambda probe: probe.line):
        for block, (_, decision) in enumerate(groupby(on_line, key=lambda probe: probe.name)):
            counts = [str(int(branches[probe])) for probe in decision]
            for outcome, count in enumerate(counts):  # "-" marks a decision that was never reached
                yield f"BRDA:{line},{block},{outcome},{count if '1' in counts else '-'}"
    yield from (f"BRF:{len(branches)}", f"BRH:{sum(branches.values())}")
    yield from (f"DA:{probe.line},{has_run:d}" for probe, has_run in lines.items())
    yield from (f"LF:{len(lines)}", f"LH:{sum(lines.values())}", "end_of_record")
