"""The pytest plugin: the `shadeview_snapshot` fixture, and the flags for reviews, strict mode and coverage.

Every pytest run loads this module, so it imports the library only when that is needed. It lies outside
`viewer`, since the project under test may have a `viewer` package of its own.
"""

from __future__ import annotations

import sys
from pathlib import Path
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from viewer.testing.snapshots import Snapshots

_UPDATE_FLAG = "--shadeview-update"
_STRICT_FLAG = "--shadeview-strict"
_COVERAGE_FLAG = "--shadeview-cov"
_REVIEW_FLAG = "--shadeview-review"
_DEFAULT_LCOV = "lcov.info"
_WRITTEN_PROPERTY = "shadeview snapshot written"  # a test's user property: the path of a written snapshot


def pytest_addoption(parser: pytest.Parser) -> None:
    """Register shadeview's flags."""
    group = parser.getgroup("shadeview")
    group.addoption(
        _UPDATE_FLAG,
        action="store_true",
        help="update snapshots: write the reference images that are missing or no longer match",
    )
    group.addoption(
        _REVIEW_FLAG,
        action="append",
        default=[],
        metavar="FILE",
        help="write a report of the snapshots to review: an .html page or a .md summary; may be repeated",
    )
    group.addoption(
        _STRICT_FLAG,
        action="store_true",
        help="fail a test whose GLSL does something that the language leaves undefined",
    )
    group.addoption(
        _COVERAGE_FLAG,
        nargs="?",
        const=_DEFAULT_LCOV,
        metavar="FILE",
        help=f"print the coverage of GLSL files, and write it in the LCOV format (default {_DEFAULT_LCOV})",
    )


@pytest.hookimpl(tryfirst=True)
def pytest_load_initial_conftests(args: list[str]) -> None:
    """Keep a bare `--shadeview-cov` from taking a test's path as its file, which it would overwrite."""
    for index, following in enumerate([*args[1:], ""]):
        if args[index : index + 1] == [_COVERAGE_FLAG] and not following.endswith((".info", ".lcov")):
            args[index] += f"={_DEFAULT_LCOV}"


def pytest_configure(config: pytest.Config) -> None:
    """Switch on the review, strict mode and coverage, if their flags are given."""
    if paths := config.getoption(_REVIEW_FLAG):
        from viewer.testing.review.plugin import ReviewPlugin

        config.pluginmanager.register(ReviewPlugin(config, paths), _REVIEW_FLAG)
    if config.getoption(_STRICT_FLAG):
        environment = pytest.MonkeyPatch()
        environment.setenv("SHADEVIEW_STRICT", "1")  # child processes inherit this too
        config.add_cleanup(environment.undo)
    if path := config.getoption(_COVERAGE_FLAG):
        if Path(path).suffix == ".py" or Path(path).is_dir():
            raise pytest.UsageError(f"{_COVERAGE_FLAG}: {path} is not a file to write LCOV to")
        from viewer.testing.coverage_plugin import CoveragePlugin

        config.pluginmanager.register(CoveragePlugin(config, path))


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

    review = request.config.pluginmanager.get_plugin(_REVIEW_FLAG)
    return Snapshots(
        request.node, request.config.getoption(_UPDATE_FLAG), record_written, review and review.entries
    )


def pytest_terminal_summary(terminalreporter: pytest.TerminalReporter) -> None:
    """List the snapshot files that a `--shadeview-update` run wrote."""
    if terminalreporter.config.getoption(_UPDATE_FLAG):
        reports = [report for group in terminalreporter.stats.values() for report in group]
        properties = [entry for report in reports for entry in getattr(report, "user_properties", ())]
        paths = sorted({path for key, path in properties if key == _WRITTEN_PROPERTY})
        terminalreporter.section(f"shadeview wrote {len(paths)} snapshot{'s' * (len(paths) != 1)}", "-")
        for path in paths:
            terminalreporter.line(path)
