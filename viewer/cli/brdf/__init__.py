"""List, plot, check, measure, factorise and fit reflectance models (BRDFs)."""

import argparse

from viewer.cli.brdf import check, factorize, fit, listing, measure, plot

_COMMANDS = {
    "list": listing,
    "plot": plot,
    "check": check,
    "measure": measure,
    "factorize": factorize,
    "fit": fit,
}


def configure(parser: argparse.ArgumentParser) -> None:
    """Add a subparser for each `shadeview brdf` subcommand, taking its help from its module's docstring."""
    commands = parser.add_subparsers(dest="brdf_command", metavar="COMMAND", required=True)
    for name, module in _COMMANDS.items():
        description = module.__doc__ or ""
        summary = description[:1].lower() + description[1:].rstrip(".")
        module.configure(commands.add_parser(name, help=summary, description=description, allow_abbrev=False))


def run(arguments: argparse.Namespace) -> int:
    """Run the chosen `brdf` subcommand, and return its exit status."""
    return _COMMANDS[arguments.brdf_command].run(arguments)
