"""The pytest hooks behind `--shadeview-review`: gathering the snapshots' entries, and writing the reviews."""

from typing import Any

import pytest

from viewer.errors import ViewerError
from viewer.testing.review import Entry, check_review_paths, write_reviews

_WORKER_KEY = "shadeview review"


class ReviewPlugin:
    """Holds the entries that the snapshots add, merges those of xdist's workers, and writes the reviews."""

    def __init__(self, config: pytest.Config, paths: list[str]) -> None:
        try:
            check_review_paths(paths)
        except ViewerError as error:
            raise pytest.UsageError(str(error)) from None
        self._config, self._paths = config, [config.invocation_params.dir / path for path in paths]
        self.entries: list[Entry] = []
        self._summary: list[str] = []

    @pytest.hookimpl(optionalhook=True)
    def pytest_testnodedown(self, node: Any) -> None:
        """Merge the entries of one of xdist's workers. One that crashed has sent none."""
        rows = getattr(node, "workeroutput", {}).get(_WORKER_KEY)
        if rows is None:
            rows = [(f"worker {node.gateway.id}", "error", ("it crashed, so its snapshots are missing",))]
        self.entries += [Entry(*row) for row in rows]

    def pytest_sessionfinish(self, session: pytest.Session) -> None:
        """Hand a worker's entries to xdist, or else write the reviews."""
        if (worker_output := getattr(self._config, "workeroutput", None)) is not None:
            worker_output[_WORKER_KEY] = list(map(tuple, self.entries))
            return
        try:
            write_reviews(self._paths, "Snapshots", sorted(self.entries, key=lambda entry: entry.path))
            self._summary = [f"Review written to {path}" for path in self._paths]
        except ViewerError as error:
            self._summary = [str(error)]
            session.exitstatus = session.exitstatus or pytest.ExitCode.USAGE_ERROR

    def pytest_terminal_summary(self, terminalreporter: pytest.TerminalReporter) -> None:
        """Say where the reviews are."""
        for line in self._summary:
            terminalreporter.line(line)
