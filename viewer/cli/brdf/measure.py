"""Sample a BRDF into a table, as a gonioreflectometer would."""

import argparse

from viewer import brdf
from viewer.brdf.measuring import LAYOUTS
from viewer.cli.brdf import options
from viewer.cli.messages import progress_bar


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `shadeview brdf measure` to `parser`."""
    options.add_models(parser)
    options.add_output(parser, "output file: an .npz table, or a MERL .binary file", required=True)
    parser.add_argument(
        "--layout",
        choices=LAYOUTS,
        default="auto",
        help="table layout: 3d for an isotropic BRDF, 4d for any, or MERL's; "
        "the default, auto, goes by the output's extension and the model",
    )
    parser.add_argument(
        "--resolution",
        type=int,
        metavar="N",
        help="table resolution: the number of half-angle samples (default 64 in 3d, 32 in 4d)",
    )
    parser.add_argument(
        "--noise",
        type=float,
        default=0,
        metavar="FRACTION",
        help="Gaussian measurement noise, as each sample's relative standard deviation (default 0)",
    )
    parser.add_argument(
        "--seed", type=int, default=0, metavar="N", help="random seed of the noise (default 0)"
    )


def run(arguments: argparse.Namespace) -> int:
    """Tabulate the model, save the table, and print its size and its error against the model."""
    path, layout = arguments.output, arguments.layout
    suffixes = {"auto": (".npz", ".binary"), "merl": (".binary",)}.get(layout, (".npz",))
    options.check_output(arguments, *suffixes)
    (model,) = options.load_models(arguments)
    with progress_bar("Measuring") as update:
        table = brdf.measure(
            model,
            "merl" if path.suffix.lower() == ".binary" else layout,
            resolution=arguments.resolution,
            noise=arguments.noise,
            seed=arguments.seed,
            progress=update,
        )
    table.save(path)
    print(f"Wrote {path}: {path.stat().st_size:,} bytes, error {brdf.relative_error(table, model):.2%}")
    return 0
