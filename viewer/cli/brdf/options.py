"""The arguments that the `brdf` subcommands share: the models, their parameters and the output file."""

import argparse
from pathlib import Path

from viewer import brdf
from viewer.cli.options import add_confine_option, add_files, add_set_option
from viewer.errors import ViewerError
from viewer.files import confined_to
from viewer.scenefile.keys import UnparsedValue, parse_assignment


def add_models(parser: argparse.ArgumentParser, several: bool = False) -> None:
    """Add the positional MODEL (one, or `several`) as the list `models`, and `--set` for its parameters."""
    help = "BRDF: a built-in model, a preset, or a .glsl, .brdf, .bsdf, .binary, .npz or .toml file"
    if several:
        add_files(parser, "+", help, "model")
    else:
        parser.add_argument("models", nargs=1, metavar="MODEL", help=help)
    scope = ", in each model that has it" if several else ""
    add_set_option(parser, f"set a model parameter, such as roughness=0.2{scope}; may be repeated")
    add_confine_option(parser)


def load_model(source: str, confine: bool) -> brdf.Model:
    """Load one MODEL argument. `--confine` never sets a parameter of that name, as `brdf.load`'s would."""
    with confined_to(Path(source).parent, when=confine):
        return brdf.load(source)


def load_models(arguments: argparse.Namespace) -> list[brdf.Model]:
    """Load the MODEL arguments, and apply each `--set` to the models that have that parameter."""
    models = [load_model(source, arguments.confine) for source in arguments.models]
    for key, value in map(parse_assignment, arguments.set):
        targets = models_with_parameter(key, models)
        models = [with_parameter(model, key, value) if model in targets else model for model in models]
    return models


def with_parameter(model: brdf.Model, key: str, value: UnparsedValue) -> brdf.Model:
    """Return a copy of `model` with the parameter `key` set to a value from the command line."""
    return brdf.load(model, **{key: value.parse(model.declaration.parameters.get(key))})


def models_with_parameter(key: str, models: list[brdf.Model]) -> list[brdf.Model]:
    """Return the models that have the parameter `key`. If none has, return all, so that setting it raises."""
    return [model for model in models if key in model.parameters] or models


def add_output(parser: argparse.ArgumentParser, help: str, required: bool = False) -> None:
    parser.add_argument("-o", "--output", type=Path, required=required, metavar="PATH", help=help)


def check_output(arguments: argparse.Namespace, *suffixes: str) -> None:
    """Raise `ViewerError` if the `-o` path, when given, ends in none of `suffixes` or is an input file."""
    if (path := arguments.output) is None:
        return
    if path.suffix.lower() not in suffixes:
        raise ViewerError(f"{path}: expected a name that ends in {' or '.join(suffixes)}")
    if path.resolve() in [Path(source).resolve() for source in arguments.models]:
        raise ViewerError(f"{path}: the output would overwrite the input; choose another name")
