"""Running the self-test's checks, and turning the outcome of each into one line of a report."""

from collections.abc import Iterator
from typing import NamedTuple

from viewer.errors import NoOpenGLError, collecting_warnings, describe_error
from viewer.gpu.headless import headless
from viewer.selftest import (
    environment,
    glsl,
    models,
    overlays,
    programs,
    shading,
    shadows,
    stored,
    tables,
    textures,
)
from viewer.selftest.comparison import Check, NotRun

_SUBJECTS = shading, textures, models, tables, environment, shadows, overlays, stored, glsl, programs
CHECKS: dict[str, Check] = {name: check for subject in _SUBJECTS for name, check in subject.CHECKS.items()}

_MAX_DETAIL = 160  # characters
_MAX_ERROR_FLAGS = 8  # OpenGL has a flag for each kind of error, and a lost context may never clear its own


class CheckResult(NamedTuple):
    """The outcome of one check.

    Attributes:
        name: What was checked, such as "model: lambert".
        passed: Whether the result was within its tolerance. It is also true if the driver lacks an optional
            feature, and then `detail` starts with "not run".
        detail: One line with the measured error and the tolerance, or with what went wrong.
    """

    name: str
    passed: bool
    detail: str


def run_checks() -> Iterator[CheckResult]:
    """Run every check on the headless OpenGL context.

    Yields:
        Each check's result, as soon as it has finished. A failure does not stop the later checks.

    Raises:
        NoOpenGLError: No OpenGL context can be created.
    """
    for name, check in CHECKS.items():
        yield run_check(name, check)


def run_check(name: str, check: Check) -> CheckResult:
    """Run one check, and report its worst comparison. An exception, warning or OpenGL error fails it."""
    _take_gl_errors()  # any that are pending are not this check's
    with collecting_warnings() as warnings:
        try:
            worst = max(check(), key=lambda comparison: comparison.severity)
            passed, detail = worst.severity <= 1, worst.detail
        except NotRun as reason:
            passed, detail = True, f"not run: {reason}"
        except NoOpenGLError:
            raise
        except Exception as error:
            passed, detail = False, describe_error(error)
    faults = [f"OpenGL error: {error}" for error in _take_gl_errors()]
    faults += [f"warning: {message}" for message in warnings]
    if faults:
        passed, detail = False, faults[0] if passed else f"{faults[0]}; {detail}"
    return CheckResult(name, passed, " ".join(detail.split())[:_MAX_DETAIL])


def _take_gl_errors() -> list[str]:
    """Clear the context's error flags, and return the names of those that were set."""
    device = headless()
    flags = device.run(lambda: [device.ctx.error for _ in range(_MAX_ERROR_FLAGS)])
    return [flag for flag in flags if flag != "GL_NO_ERROR"]
