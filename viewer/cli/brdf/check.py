"""Test that BRDFs are non-negative, finite, reciprocal and energy-conserving; exit with 1 if not."""

import argparse
import dataclasses
import json

from viewer import brdf
from viewer.brdf.probing import DEFAULT_TOLERANCE
from viewer.cli.brdf import options
from viewer.cli.messages import EXIT_CHECK_FAILED


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `shadeview brdf check` to `parser`."""
    options.add_models(parser, several=True)
    parser.add_argument(
        "--tolerance",
        type=float,
        default=DEFAULT_TOLERANCE,
        help="relative tolerance for reciprocity, energy conservation and isotropy (default %(default)s)",
    )
    parser.add_argument("--json", action="store_true", help="print JSON Lines: one object for each model")


def run(arguments: argparse.Namespace) -> int:
    """Check each model and print its report. Return the exit status: 1 if any model fails."""
    reports = [brdf.check(model, tolerance=arguments.tolerance) for model in options.load_models(arguments)]
    print("\n".join(map(_report_json, reports)) if arguments.json else "\n\n".join(map(str, reports)))
    return 0 if all(reports) else EXIT_CHECK_FAILED


def _report_json(report: brdf.Report) -> str:
    """Serialise a report as one line of JSON, with null for NaN and infinity, which JSON lacks."""
    with_nans = json.dumps({"passed": report.passed, **dataclasses.asdict(report)})
    return json.dumps(json.loads(with_nans, parse_constant=lambda _: None))
