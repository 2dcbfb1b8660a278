"""The arguments that the subcommands share: models, their parameters, and the file to write."""

import argparse
from pathlib import Path

from viewer import brdf
from viewer.cli.options import add_files, add_set_option
from viewer.errors import ViewerError
from viewer.scenefile.arguments import Argument, parse_assignment


def add_models(parser: argparse.ArgumentParser, several: bool = False) -> None:
    help = "a built-in model, a preset, or a .glsl, .brdf, .bsdf, .binary, .npz or .toml file"
    if several:
        add_files(parser, "+", help, "model")
    else:
        parser.add_argument("models", nargs=1, metavar="MODEL", help=help)
    add_set_option(parser, "a parameter, such as roughness=0.2" + ", of each model that has it" * several)


def models_of(arguments: argparse.Namespace) -> list[brdf.Model]:
    models = [brdf.load(source) for source in arguments.models]
    for key, value in map(parse_assignment, arguments.set):
        chosen = having(key, models)
        models = [changed(model, key, value) if model in chosen else model for model in models]
    return models


def changed(model: brdf.Model, key: str, value: Argument) -> brdf.Model:
    return brdf.load(model, **{key: value.read(model.declaration.parameters.get(key))})


def having(key: str, models: list[brdf.Model]) -> list[brdf.Model]:
    """Those with this parameter; or else all, so that the first refuses it."""
    return [model for model in models if key in model.parameters] or models


def add_output(parser: argparse.ArgumentParser, help: str, required: bool = False) -> None:
    parser.add_argument("-o", "--output", type=Path, required=required, metavar="PATH", help=help)


def check_output(arguments: argparse.Namespace, *suffixes: str) -> None:
    """Refuse a name before the work is done, and never replace what is being read."""
    path = arguments.output
    if path is not None and path.suffix.lower() not in suffixes:
        raise ViewerError(f"{path}: expected a name that ends in {' or '.join(suffixes)}")
    if path is not None and path.resolve() in [Path(source).resolve() for source in arguments.models]:
        raise ViewerError(f"{path}: it is the input too; choose another name")
