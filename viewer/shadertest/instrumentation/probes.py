"""The instrumentation pass for coverage: a probe for each function, each statement and each branch.

A decision is an `if`, a loop's condition, a `?:` or a `switch`, and a branch is one of its outcomes.
"""

from collections import Counter
from collections.abc import Iterable

from viewer.caching import cached_while_alive
from viewer.glsl.printer import unparse
from viewer.glsl.tree import Node
from viewer.glsl.types import Numeric
from viewer.shadertest.coverage import Probe
from viewer.shadertest.instrumentation.instrumenter import Instrumenter, assignment, code, sequence
from viewer.shadertest.instrumentation.report import Report
from viewer.shadertest.library import Library

# The position of the condition among the children of each kind of decision.
_CONDITION_POSITIONS = {"if": 0, "ternary": 0, "while": 0, "switch": 0, "for": 1, "do": 1}
_NOT_EXECUTABLE = ("block", "struct", "prototype", "case", "verbatim")


class CoverageProbes:
    """The pass that sets a bit of the report wherever the execution passes a probe. It must run first."""

    def __init__(self, instrumenter: Instrumenter, report: Report) -> None:
        self._instrumenter, self._report = instrumenter, report
        self._name = ""  # of the current function, with its parameter types
        self._decisions_by_line: Counter[int] = Counter()

    def rewrite(self, function: Node) -> None:
        if self._instrumenter.library.is_generated(function.text):
            return
        name = f"{function.text}({' '.join(parameter.type for parameter in function.parameters)})"
        self._name, self._decisions_by_line = self._instrumenter.library.demangle(name), Counter()
        self._instrumenter.rewrite_expressions(function, self._probe_decision)
        self._instrumenter.rewrite_statements(function, self._probe_statement)
        function.children[-1].children.insert(0, self._add_probe(function.line, "function", self._name))

    def support_code(self) -> Iterable[str]:
        return ()

    def _probe_statement(self, node: Node) -> list[Node]:
        """Put a probe before a statement that does something."""
        if node.kind in _NOT_EXECUTABLE or (node.kind == "variable" and not node.children):
            return [node]
        return [self._add_probe(node.line, "line"), node]

    def _probe_decision(self, node: Node) -> None:
        """Change a decision's condition to `(value = condition, <a probe for each branch>, value)`."""
        if (position := _CONDITION_POSITIONS.get(node.kind)) is None:
            return
        instrumenter, condition = self._instrumenter, node.children[position]
        if node.kind in ("for", "while", "do") and condition.kind == "literal":  # as in `while (true)`
            return
        value, evaluation = condition, []
        scalar = "bool" if node.kind != "switch" else instrumenter.symbols.type_of(condition) or "int"
        if not instrumenter.symbols.is_constant(condition):  # a constant stays, so that dead code is dropped
            value = instrumenter.declare_temporary(Numeric(scalar))
            evaluation = [assignment(value, condition)]
        branches = [f"({unparse(value)})"]
        if node.kind == "switch":
            labels = [case.children[0] for case in node.children[1].children if case.text == "case"]
            branches = [f"({unparse(value)}) == {scalar}({unparse(label)})" for label in labels]
        branches.append(f"!({' || '.join(branches) or 'false'})")  # `else` or `default`, written or not
        line = condition.line if node.kind == "do" and condition.line else node.line
        decision = f"{self._name} {self._decisions_by_line[line]}"
        self._decisions_by_line[line] += 1
        probes = [
            self._add_probe(line, "branch", decision, outcome, is_taken)
            for outcome, is_taken in enumerate(branches)
        ]
        node.children[position] = sequence(*evaluation, *probes, value)

    def _add_probe(self, line: int, kind: str, name: str = "", outcome: int = 0, when: str = "true") -> Node:
        """Register a probe, and return the expression that sets its bit `when` a GLSL condition holds."""
        file, number, _ = self._instrumenter.origin(line)
        return code(self._report.add_probe(Probe(file, number, kind, name, outcome), when))


def _list_probes(library: Library) -> list[Probe]:
    """Return the probes of all of a source's functions. One that cannot be parsed counts as a single line."""
    instrumenter, report = Instrumenter(library), Report()
    for definition in library.call_graph.definitions:
        instrumenter.rewrite_function(definition, [CoverageProbes(instrumenter, report)])
    return report.probes + [Probe(origin.file, origin.number, "line") for origin, _ in instrumenter.omissions]


all_probes = cached_while_alive(_list_probes, owner=lambda library: library.call_graph)
