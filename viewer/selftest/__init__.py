"""The self-test of `shadeview doctor --test`, which checks the renderer and the GLSL harness on this driver.

A check draws a small scene or calls some GLSL, and yields comparisons of the result with what numpy computes
for it. Each subject has a module, whose `CHECKS` names its checks. `runner` runs them, and `comparison` holds
the tolerances.
"""

from viewer.selftest.runner import CheckResult, run_checks

__all__ = ["CheckResult", "run_checks"]
