"""`shadeview brdf measure`: sample a model into a table, as a gonioreflectometer would."""

import argparse

from viewer import brdf
from viewer.brdf.measuring import LAYOUTS
from viewer.cli.brdf import options
from viewer.cli.messages import progress_bar


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_models(parser)
    options.add_output(parser, "an .npz table, or a MERL .binary file", required=True)
    parser.add_argument(
        "--layout",
        choices=LAYOUTS,
        default="auto",
        help="by default 3d if the model is isotropic, and else 4d",
    )
    parser.add_argument(
        "--resolution", type=int, metavar="N", help="half angles (default 64 in 3d, 32 in 4d)"
    )
    parser.add_argument(
        "--noise", type=float, default=0, metavar="SHARE", help="each reading's relative standard deviation"
    )
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="of the noise")


def run(arguments: argparse.Namespace) -> int:
    path, layout = arguments.output, arguments.layout
    suffixes = {"auto": (".npz", ".binary"), "merl": (".binary",)}.get(layout, (".npz",))
    options.check_output(arguments, *suffixes)
    (model,) = options.models_of(arguments)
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
