"""Approximate a BRDF by products of 2D textures, and report error and size."""

import argparse

from viewer import brdf
from viewer.brdf.factorizing import DEFAULT_RESOLUTION, DEFAULT_TERMS, factorizations
from viewer.brdf.formats.tabulated import COORDINATES, table_bytes
from viewer.cli.brdf import options


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `shadeview brdf factorize` to `parser`."""
    options.add_models(parser)
    options.add_output(parser, "output .npz file for the factor textures (default: only print the errors)")
    parser.add_argument(
        "--terms",
        type=int,
        default=DEFAULT_TERMS,
        metavar="J",
        help="number of separable terms, each a pair of textures (default %(default)s)",
    )
    parser.add_argument(
        "--coordinates",
        choices=COORDINATES,
        default=COORDINATES[0],
        help="BRDF parameterisation: the two directions that index the textures (default %(default)s)",
    )
    parser.add_argument(
        "--resolution",
        type=int,
        default=DEFAULT_RESOLUTION,
        metavar="N",
        help="angular resolution, to which the textures' sides are proportional (default %(default)s)",
    )


def run(arguments: argparse.Namespace) -> int:
    """Print the error and size at 1, 2, 4, 8 and `--terms` terms. With `-o`, save the `--terms` result."""
    options.check_output(arguments, ".npz")
    (model,) = options.load_models(arguments)
    term_counts = sorted({1, 2, 4, 8, arguments.terms})
    approximations = factorizations(model, term_counts, arguments.coordinates, arguments.resolution)
    by_term_count = dict(zip(term_counts, approximations, strict=True))
    print(f"{model.name}, in {arguments.coordinates} coordinates\n  terms    error        bytes")
    for count, approximation in by_term_count.items():
        error = brdf.relative_error(approximation, model)
        print(f"  {count:>5}  {error:>7.2%}  {table_bytes(approximation.declaration):>11,}")
    if arguments.output is not None:
        by_term_count[arguments.terms].save(arguments.output)
        print(f"Wrote {arguments.output}: {by_term_count[arguments.terms].name}")
    return 0
