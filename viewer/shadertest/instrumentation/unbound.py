"""The instrumentation pass that reports the use of a sampler or an image that has no texture."""

from collections.abc import Collection, Iterable

from viewer.glsl.tree import Node, access_chain, access_path
from viewer.shadertest.instrumentation.instrumenter import Instrumenter, code, sequence
from viewer.shadertest.instrumentation.report import FaultSite, Report


class UnboundUses:
    """The pass that reports a fault wherever a call is passed an unbound uniform, or a struct with one."""

    def __init__(self, instrumenter: Instrumenter, report: Report, uniforms: Collection[str]) -> None:
        """Prepare to report `uniforms`, which are access paths such as `material.albedo`."""
        self._instrumenter, self._report, self._uniforms = instrumenter, report, sorted(uniforms)

    def rewrite(self, function: Node) -> None:
        self._instrumenter.rewrite_expressions(function, self._check_call)

    def support_code(self) -> Iterable[str]:
        return ()

    def _check_call(self, call: Node) -> Node | None:
        """Return a call that is passed an unbound uniform with a fault before it, or else None."""
        arguments = call.children if call.kind == "call" else ()
        paths = [access_path(argument) for argument in arguments if not access_chain(argument)[-1].target]
        for name in self._uniforms:
            if any(f"{name}.".startswith(f"{path}.") for path in paths):
                site = self._report.add_site(FaultSite(self._instrumenter.origin(call.line), name, "unbound"))
                return sequence(code(f"$is_first_fault({site}, true)"), call)
        return None
