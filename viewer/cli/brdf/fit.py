"""Fit Lafortune lobes or Cook-Torrance to a BRDF, and write a material file."""

import argparse
from pathlib import Path

from viewer import brdf
from viewer.brdf.fitting import DEFAULT_LOBES, TARGETS
from viewer.brdf.saving import material_toml
from viewer.cli.brdf import options
from viewer.cli.messages import progress_bar


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `shadeview brdf fit` to `parser`."""
    options.add_models(parser)
    options.add_output(parser, "output .toml material file (default: print the material)")
    parser.add_argument(
        "--to",
        choices=TARGETS,
        default=TARGETS[0],
        help="analytic model whose parameters are fitted (default %(default)s)",
    )
    parser.add_argument(
        "--lobes", type=int, metavar="N", help=f"number of lobes in a Lafortune fit (default {DEFAULT_LOBES})"
    )


def run(arguments: argparse.Namespace) -> int:
    """Fit the `--to` model, report its error on held-out directions, and save or print the material."""
    options.check_output(arguments, ".toml")
    (model,) = options.load_models(arguments)
    with progress_bar("Fitting") as update:
        fitted = brdf.fit(model, arguments.to, lobes=arguments.lobes, progress=update)
    error_text = f"error {brdf.relative_error(fitted, model):.2%} on directions that it was not fitted to"
    if arguments.output is None:
        print(f"# {arguments.to}: {error_text}")
        print(material_toml(fitted.declaration, fitted.parameters, Path()), end="")
    else:
        fitted.save(arguments.output)
        print(f"Wrote {arguments.output}: {arguments.to}, {error_text}")
    return 0
