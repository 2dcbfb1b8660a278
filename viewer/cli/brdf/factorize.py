"""`shadeview brdf factorize`: split a model into pairs of textures, and report error and size."""

import argparse

from viewer import brdf
from viewer.brdf.factorizing import RESOLUTION, TERMS, factorizations
from viewer.brdf.formats.tabulated import COORDINATES, table_bytes
from viewer.cli.brdf import options


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_models(parser)
    options.add_output(parser, "an .npz file for the factors")
    parser.add_argument(
        "--terms", type=int, default=TERMS, metavar="J", help="pairs of textures (default %(default)s)"
    )
    parser.add_argument(
        "--coordinates", choices=COORDINATES, default=COORDINATES[0], help="(default %(default)s)"
    )
    parser.add_argument(
        "--resolution",
        type=int,
        default=RESOLUTION,
        metavar="N",
        help="scales the textures (default %(default)s)",
    )


def run(arguments: argparse.Namespace) -> int:
    options.check_output(arguments, ".npz")
    (model,) = options.models_of(arguments)
    counts = sorted({1, 2, 4, 8, arguments.terms})
    made = dict(
        zip(counts, factorizations(model, counts, arguments.coordinates, arguments.resolution), strict=True)
    )
    print(f"{model.name}, in {arguments.coordinates} coordinates\n  terms    error        bytes")
    for count, factors in made.items():
        error = brdf.relative_error(factors, model)
        print(f"  {count:>5}  {error:>7.2%}  {table_bytes(factors.declaration):>11,}")
    if arguments.output is not None:
        made[arguments.terms].save(arguments.output)
        print(f"Wrote {arguments.output}: {made[arguments.terms].name}")
    return 0
