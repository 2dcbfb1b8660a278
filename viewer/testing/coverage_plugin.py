"""The pytest hooks behind `--shadeview-cov`: gathering GLSL coverage over a run, and reporting it."""

from contextlib import ExitStack
from pathlib import Path
from typing import Any

import pytest

from viewer.errors import ViewerError
from viewer.files import bundled_path, real_path, write_file
from viewer.shadertest.coverage import Coverage, Probe, add_results, glsl_coverage, results_of

_WORKER_KEY = "shadeview coverage"


class CoveragePlugin:
    """Gathers coverage from its creation on, merges that of xdist's workers, and writes the reports."""

    def __init__(self, config: pytest.Config, lcov_path: str) -> None:
        self._config, self._lcov_path = config, config.invocation_params.dir / lcov_path
        recording = ExitStack()
        self._gathered = recording.enter_context(glsl_coverage())
        config.add_cleanup(recording.close)
        self._summary: list[str] = []

    @pytest.hookimpl(optionalhook=True)
    def pytest_testnodedown(self, node: Any) -> None:
        """Merge the coverage of one of xdist's workers. One that crashed has sent none."""
        rows = getattr(node, "workeroutput", {}).get(_WORKER_KEY)
        if rows is None:
            self._summary.append(f"The worker {node.gateway.id} crashed, so its tests' coverage is missing.")
        add_results(self._gathered, [(Probe(*probe), has_run) for probe, has_run in rows or ()])

    def pytest_sessionfinish(self, session: pytest.Session) -> None:
        """Hand a worker's coverage to xdist, or else write the LCOV file."""
        results = results_of(self._gathered)
        if (worker_output := getattr(self._config, "workeroutput", None)) is not None:
            worker_output[_WORKER_KEY] = [(tuple(probe), has_run) for probe, has_run in results]
            return
        files = {probe.file for probe, _ in results}
        names = {file: name for file in files if (name := self._reported_name(Path(file)))}
        add_results(
            report := Coverage(), [result for result in results if result[0].file in names], names.__getitem__
        )
        self._summary += repr(report).split("\n") if names else ["No GLSL file was loaded."]
        if not all(Path(file).is_absolute() for file in files):
            self._summary.append("GLSL that was given as text is not listed.")
        try:
            write_file(self._lcov_path, report.lcov())
            self._summary.append(f"LCOV written to {self._lcov_path}")
        except ViewerError as error:
            self._summary.append(str(error))
            session.exitstatus = session.exitstatus or pytest.ExitCode.USAGE_ERROR

    def pytest_terminal_summary(self, terminalreporter: pytest.TerminalReporter) -> None:
        """Print the table."""
        terminalreporter.section("GLSL coverage", "-")
        for line in self._summary:
            terminalreporter.line(line)

    def _reported_name(self, file: Path) -> str | None:
        """Return a file's name in the reports, from the project's root if it lies below that.

        Return None for GLSL text, and for shadeview's own shaders, unless shadeview is the project.
        """
        root, library = real_path(self._config.rootpath), real_path(bundled_path("shaders"))
        if not file.is_absolute() or (file.is_relative_to(library) and library.parent != root):
            return None
        return file.relative_to(root).as_posix() if file.is_relative_to(root) else str(file)
