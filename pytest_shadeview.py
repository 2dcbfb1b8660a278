"""The pytest plugin for snapshot (golden image) tests: the `shadeview_snapshot` fixture and its flag.

Every pytest run loads this module, so it imports the library only when the fixture is used. It lies outside
`viewer`, since the project under test may have a `viewer` package of its own.
"""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from viewer.testing.snapshots import Snapshots

_UPDATE_FLAG = "--shadeview-update"
_WRITTEN_PROPERTY = "shadeview snapshot written"  # a test's user property: the path of a written snapshot


def pytest_addoption(parser: pytest.Parser) -> None:
    """Register the `--shadeview-update` flag."""
    parser.getgroup("shadeview").addoption(
        _UPDATE_FLAG,
        action="store_true",
        help="update snapshots: write the reference images that are missing or no longer match",
    )


@pytest.fixture
def shadeview_snapshot(request: pytest.FixtureRequest) -> Snapshots:
    """Provide a callable that fails the test unless an image matches its stored snapshot.

    Call it as `shadeview_snapshot(picture, name=None, *, size, samples, tolerance, outliers)`, with an image,
    a `Scene` or a file. Run pytest with `--shadeview-update` to write the snapshots.

    Args:
        request: pytest's own fixture, which identifies the test. pytest supplies it.

    Returns:
        The test's `Snapshots`, whose `__call__` documents the arguments.

    Raises:
        pytest.fail.Exception: Another module named `viewer` shadows shadeview's package.
    """
    try:
        from viewer.testing.snapshots import Snapshots
    except ModuleNotFoundError as error:
        if not str(error.name).startswith("viewer"):
            raise
        shadowing_module = getattr(sys.modules.get("viewer"), "__file__", None) or "a folder"
        message = f"shadeview's package `viewer` is hidden by {shadowing_module}"
        raise pytest.fail.Exception(message, pytrace=False) from None

    def record_written(path: str) -> None:
        # xdist's workers send user properties back to the process that prints the summary.
        request.node.user_properties.append((_WRITTEN_PROPERTY, path))

    return Snapshots(request.node, request.config.getoption(_UPDATE_FLAG), record_written)


def pytest_terminal_summary(terminalreporter: pytest.TerminalReporter) -> None:
    """List the snapshot files that a `--shadeview-update` run wrote."""
    if terminalreporter.config.getoption(_UPDATE_FLAG):
        reports = [report for group in terminalreporter.stats.values() for report in group]
        properties = [entry for report in reports for entry in getattr(report, "user_properties", ())]
        paths = sorted({path for key, path in properties if key == _WRITTEN_PROPERTY})
        terminalreporter.section(f"shadeview wrote {len(paths)} snapshot{'s' * (len(paths) != 1)}", "-")
        for path in paths:
            terminalreporter.line(path)
