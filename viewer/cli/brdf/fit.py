"""`shadeview brdf fit`: fit Lafortune lobes or Cook-Torrance to a model, and write a material."""

import argparse
from pathlib import Path

from viewer import brdf
from viewer.brdf.fitting import LOBES, TARGETS
from viewer.brdf.saving import material_text
from viewer.cli.brdf import options
from viewer.cli.messages import progress_bar


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_models(parser)
    options.add_output(parser, "a .toml material; without it, the material is printed")
    parser.add_argument(
        "--to", choices=TARGETS, default=TARGETS[0], help="the model to fit (default %(default)s)"
    )
    parser.add_argument("--lobes", type=int, metavar="N", help=f"of a Lafortune fit (default {LOBES})")


def run(arguments: argparse.Namespace) -> int:
    options.check_output(arguments, ".toml")
    (model,) = options.models_of(arguments)
    with progress_bar("Fitting") as update:
        fitted = brdf.fit(model, arguments.to, lobes=arguments.lobes, progress=update)
    verdict = f"error {brdf.relative_error(fitted, model):.2%} on directions that it was not fitted to"
    if arguments.output is None:
        print(f"# {arguments.to}: {verdict}")
        print(material_text(fitted.declaration, fitted.parameters, Path()), end="")
    else:
        fitted.save(arguments.output)
        print(f"Wrote {arguments.output}: {arguments.to}, {verdict}")
    return 0
