"""`shadeview brdf plot`: draw lobes, lit spheres, slices, albedo and Fresnel curves."""

import argparse

from viewer import brdf
from viewer.brdf.plotting import KINDS
from viewer.cli.brdf import options
from viewer.scenefile.arguments import comparison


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


def _varied(models: list[brdf.Model], text: str) -> list[brdf.Model]:
    changes = [change for pane in comparison(text) for change in pane.set.items()]
    chosen = options.having(changes[0][0], models)
    return [
        each
        for model in models
        for each in ([options.changed(model, *change) for change in changes] if model in chosen else [model])
    ]
