"""Plot a BRDF's lobes, lit sphere, image slice, albedo and Fresnel curves."""

import argparse

from viewer import brdf
from viewer.brdf.plotting import KINDS
from viewer.cli.brdf import options
from viewer.scenefile.keys import comparison_panes


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `shadeview brdf plot` to `parser`."""
    options.add_models(parser, several=True)
    options.add_output(parser, "output figure: a .png, .svg or .pdf file", required=True)
    parser.add_argument(
        "--kind",
        default="all",
        metavar="KIND,...",
        help=f"kinds of plot: any of {', '.join(KINDS)} (default: all that apply)",
    )
    parser.add_argument(
        "--compare", metavar="KEY=A,B,C", help="parameter sweep: plot the model once for each value of KEY"
    )
    parser.add_argument(
        "--incidence",
        type=float,
        default=45,
        metavar="DEGREES",
        help="angle of incidence of the light, from the normal (default 45)",
    )
    parser.add_argument(
        "--azimuth",
        type=float,
        default=0,
        metavar="DEGREES",
        help="azimuth of the light, from the tangent (default 0)",
    )
    parser.add_argument("--log", action="store_true", help="plot the lobes on a logarithmic radial scale")


def run(arguments: argparse.Namespace) -> int:
    """Plot the models in one figure, and write it to the `-o` file. Return the exit status."""
    models = options.load_models(arguments)
    if arguments.compare is not None:
        models = _expand_comparison(models, arguments.compare)
    brdf.plot(
        models,
        arguments.output,
        kind=arguments.kind.split(","),
        incidence=arguments.incidence,
        azimuth=arguments.azimuth,
        log=arguments.log,
    )
    return 0


def _expand_comparison(models: list[brdf.Model], text: str) -> list[brdf.Model]:
    """Expand `--compare KEY=A,B,C`: replace each model that has the parameter by one variant per value."""
    changes = [change for pane in comparison_panes(text) for change in pane.set.items()]
    key, _ = changes[0]  # every change has the same key
    targets = options.models_with_parameter(key, models)
    variants = []
    for model in models:
        if model in targets:
            variants += [options.with_parameter(model, key, value) for _, value in changes]
        else:
            variants.append(model)
    return variants
