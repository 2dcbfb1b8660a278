"""`shadeview brdf check`: test that models are non-negative, finite, reciprocal and energy-conserving."""

import argparse
import dataclasses
import json

from viewer import brdf
from viewer.brdf.probing import TOLERANCE
from viewer.cli.brdf import options


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_models(parser, several=True)
    parser.add_argument(
        "--tolerance",
        type=float,
        default=TOLERANCE,
        help="relative, for reciprocity and energy (default %(default)s)",
    )
    parser.add_argument("--json", action="store_true", help="print one object a line")


def run(arguments: argparse.Namespace) -> int:
    reports = [brdf.check(model, tolerance=arguments.tolerance) for model in options.models_of(arguments)]
    print("\n".join(map(_json, reports)) if arguments.json else "\n\n".join(map(str, reports)))
    return 0 if all(reports) else 1


def _json(report: brdf.Report) -> str:
    """JSON has no NaN or infinity, so they become null."""
    loose = json.dumps({"passed": report.passed, **dataclasses.asdict(report)})
    return json.dumps(json.loads(loose, parse_constant=lambda _: None))
