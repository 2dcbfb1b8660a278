"""The report: the words in which an instrumented invocation records its coverage and its first fault.

`$report` holds the number of the faulting site, or 0; then a bit for each coverage probe; and then the
operands of the fault. A site is a checked operation in the source. In generated GLSL, `$` stands for a prefix
that none of the user's identifiers has.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from viewer.glsl.source import Origin
from viewer.glsl.types import Numeric
from viewer.shadertest.coverage import Probe
from viewer.shadertest.runtime import CAPTURED, DISCARDED, LOOP_LIMIT_HIT, list_scalars
from viewer.shadertest.signature import Parameter

# Nothing is reported after a discard, a stopped loop or a fault, although the invocation runs on to its end.
# `$is_first_fault` returns whether the caller should go on to store its operands.
_SUPPORT_GLSL = f"""\
bool $if_running(bool condition) {{
    return condition && ($status & {DISCARDED | LOOP_LIMIT_HIT | CAPTURED}u) == 0u;
}}
bool $is_first_fault(uint site, bool is_undefined) {{
    bool is_first = $if_running(is_undefined);
    if (is_first) {{ $report[0] = site; $status |= {CAPTURED}u; }}
    return is_first;
}}"""


class FaultSite(NamedTuple):
    """A checked operation in the source. `message` has a `{}` for the value of each of its `operands`."""

    origin: Origin
    operation: str
    message: str
    operands: Sequence[Numeric] = ()


@dataclass
class Report:
    """The layout of a shader's report, which grows as passes add their sites and probes.

    It is also the pass that declares `$report`, so it comes before the others.
    """

    sites: list[FaultSite] = field(default_factory=list)
    probes: list[Probe] = field(default_factory=list)

    @property
    def first_operand(self) -> int:
        """The index of the first word after the coverage bits."""
        return 1 + (len(self.probes) + 31) // 32

    @property
    def variable(self) -> Parameter:
        """The global array `$report`, as an output of the shader."""
        sizes = (sum(operand.word_count for operand in site.operands) for site in self.sites)
        length = self.first_operand + max(sizes, default=0)
        return Parameter("report", Numeric("uint", (), (length,)), "out", "$report")

    def add_site(self, site: FaultSite) -> str:
        """Register a site, and return its number as a GLSL literal."""
        self.sites.append(site)
        return f"{len(self.sites)}u"

    def add_probe(self, probe: Probe, condition: str = "true") -> str:
        """Register a probe, and return the GLSL expression that sets its bit if `condition` holds."""
        word, bit = divmod(len(self.probes), 32)
        self.probes.append(probe)
        return f"($report[{1 + word}] |= uint($if_running({condition})) << {bit})"

    def probes_hit(self, words: np.ndarray) -> list[Probe]:
        """Return the probes whose bits are set in a report's uint32 words."""
        indices = np.arange(len(self.probes))
        return [self.probes[index] for index in np.flatnonzero(words[1 + indices // 32] >> indices % 32 & 1)]

    def emit_store_operands(self, operands: Sequence[tuple[Numeric, str]]) -> Iterator[str]:
        """Yield the GLSL statements that store operands, each a type and a name. Call it after all passes."""
        offset = self.first_operand
        for type, name in operands:
            for scalar, word in list_scalars(type, name, str(offset)):
                yield f"$report[{word}] = $bits({scalar});"
            offset += type.word_count

    def rewrite(self, function: object) -> None:
        """Leave the function as it is."""

    def support_code(self) -> Iterator[str]:
        type = self.variable.type
        yield f"{type} $report = {type}({', '.join(['0u'] * type.word_count)});"
        yield _SUPPORT_GLSL
