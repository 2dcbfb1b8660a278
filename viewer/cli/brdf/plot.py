"""`shadeview brdf plot`: draw lobes, lit spheres, slices, albedo and Fresnel curves."""

import argparse

from viewer import brdf
from viewer.brdf.plotting import KINDS
from viewer.cli.brdf import options
from viewer.errors import ViewerError
from viewer.scenefile.edit import parse_value


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_models(parser, several=True)
    options.add_output(parser, "a .png, .svg or .pdf file", required=True)
    parser.add_argument(
        "--kind",
        default="all",
        metavar="KIND,...",
        help=f"any of {', '.join(KINDS)} (default: all that apply)",
    )
    parser.add_argument("--compare", metavar="KEY=A,B,C", help="plot each of these values of a parameter")
    parser.add_argument(
        "--incidence",
        type=float,
        default=45,
        metavar="DEGREES",
        help="of the light from the normal (default 45)",
    )
    parser.add_argument(
        "--azimuth",
        type=float,
        default=0,
        metavar="DEGREES",
        help="of the light from the tangent (default 0)",
    )
    parser.add_argument("--log", action="store_true", help="give lobes a logarithmic radius")


def run(arguments: argparse.Namespace) -> int:
    models = options.models_of(arguments)
    if arguments.compare is not None:
        models = _varied(models, arguments.compare)
    brdf.plot(
        models,
        arguments.output,
        kind=arguments.kind.split(","),
        incidence=arguments.incidence,
        azimuth=arguments.azimuth,
        log=arguments.log,
    )
    return 0


def _varied(models: list[brdf.Model], comparison: str) -> list[brdf.Model]:
    key, _, listed = comparison.partition("=")
    if not listed:
        raise ViewerError(f"--compare: expected KEY=A,B,C, got {comparison!r}")
    values = (
        parse_value(f"[{listed}]") if "]," in listed else [parse_value(word) for word in listed.split(",")]
    )
    if isinstance(values, str):
        raise ViewerError(f"--compare: expected lists such as [0.1,0.3],[0.3,0.1], got {listed!r}")
    chosen = options.having(key, models)
    return [
        each
        for model in models
        for each in ([brdf.load(model, **{key: value}) for value in values] if model in chosen else [model])
    ]
