"""The instrumentation pass that hides float divisors from constant folding.

llvmpipe leaves a quotient undefined where it sees that the divisor is 0. A trace would then miss the
infinity, and strict mode would check values that never existed.
"""

from collections.abc import Iterator

from viewer.glsl.tree import Node
from viewer.shadertest.instrumentation.instrumenter import Instrumenter
from viewer.shadertest.runtime import FLOAT_TYPES


class OpaqueDivisors:
    """The pass that routes each float divisor through a function whose result depends on a uniform."""

    def __init__(self, instrumenter: Instrumenter) -> None:
        self._instrumenter = instrumenter

    def rewrite(self, function: Node) -> None:
        self._instrumenter.rewrite_expressions(function, self._hide_divisor)

    def support_code(self) -> Iterator[str]:
        for type in FLOAT_TYPES:
            yield f"{type} $opaque({type} x) {{ return $three == 3 ? x : {type}(1.0); }}"

    def _hide_divisor(self, node: Node) -> None:
        type = self._instrumenter.symbols.type_of(node.children[1]) if node.text in ("/", "/=") else ""
        if type in FLOAT_TYPES:
            node.children[1] = Node("call", "$opaque", node.children[1:], type)
