"""The pytest plugin. Every pytest run loads it, so it imports nothing more until its fixture is used.

It lies outside `viewer`, since a project may have a `viewer` of its own.
"""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from viewer.testing.snapshots import Snapshots

_UPDATE_FLAG = "--shadeview-update"
_WRITTEN = "shadeview snapshot written"


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.getgroup("shadeview").addoption(
        _UPDATE_FLAG, action="store_true", help="write the snapshots that are missing or no longer match"
    )


@pytest.fixture
def shadeview_snapshot(request: pytest.FixtureRequest) -> Snapshots:
    """Call it with a picture, a Scene or a file, and the test fails unless its stored picture matches."""
    try:
        from viewer.testing.snapshots import Snapshots
    except ModuleNotFoundError as error:
        if not str(error.name).startswith("viewer"):
            raise
        own = getattr(sys.modules.get("viewer"), "__file__", None) or "a folder"
        raise pytest.fail.Exception(f"shadeview's package `viewer` is hidden by {own}", False) from None

    def note(path: str) -> None:
        request.node.user_properties.append((_WRITTEN, path))  # these come back from xdist's workers

    return Snapshots(request.node, request.config.getoption(_UPDATE_FLAG), note)


def pytest_terminal_summary(terminalreporter: pytest.TerminalReporter) -> None:
    if terminalreporter.config.getoption(_UPDATE_FLAG):
        reports = [report for group in terminalreporter.stats.values() for report in group]
        notes = [note for report in reports for note in getattr(report, "user_properties", ())]
        paths = sorted({path for key, path in notes if key == _WRITTEN})
        terminalreporter.section(f"shadeview wrote {len(paths)} snapshot{'s' * (len(paths) != 1)}", "-")
        for path in paths:
            terminalreporter.line(path)
