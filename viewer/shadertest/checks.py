"""The choice of what to check about a run of a user's GLSL: undefined behaviour, and coverage."""

import os
from typing import NamedTuple

from viewer.shadertest.coverage import is_recording

STRICT_VARIABLE = "SHADEVIEW_STRICT"


class Checks(NamedTuple):
    """What a checking run looks for. It is instrumented, and comes before the run that gives results."""

    strict: bool = False
    coverage: bool = False
    unbound: frozenset[str] = frozenset()  # the uniforms without a texture, whose use is to count as a fault


NO_CHECKS = Checks()


def active_checks(strict: bool | None) -> Checks:
    """Return the checks that are wanted now. If `strict` is None, the environment decides."""
    if strict is None:
        strict = os.environ.get(STRICT_VARIABLE, "") not in ("", "0")
    return Checks(bool(strict), is_recording())
