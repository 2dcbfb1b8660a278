"""List the built-in BRDF models and material presets, or a model's parameters."""

import argparse
import json
import textwrap
from typing import Any

from viewer import brdf
from viewer.cli.brdf.options import load_model
from viewer.cli.options import add_confine_option, add_files
from viewer.scene.declaration import builtin_model, builtin_model_names
from viewer.scene.presets import preset, preset_names
from viewer.scene.schema.setting import Kind, Setting


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `shadeview brdf list` to `parser`."""
    help = "built-in model, preset or BRDF file to describe (default: list the built-in models and presets)"
    add_files(parser, "*", help, "model")
    add_confine_option(parser)


def run(arguments: argparse.Namespace) -> int:
    """Describe each model that is named, or with none print the catalogue. Return the exit status."""
    if arguments.models:
        models = [load_model(source, arguments.confine) for source in arguments.models]
        print("\n\n".join(map(_describe_model, models)))
    else:
        print(_format_catalog())
    return 0


def _format_catalog() -> str:
    """Format the built-in models with their summaries, followed by each model's presets."""
    lines = [f"{name:<19} {builtin_model(name).summary}" for name in builtin_model_names()]
    for name in builtin_model_names():
        if presets := [key for key in preset_names() if preset(key).model == name]:
            lines += ["", f"Presets of {name}:"]
            lines += ["  " + line for line in textwrap.wrap(", ".join(presets), 100, break_on_hyphens=False)]
    return "\n".join(lines)


def _describe_model(model: brdf.Model) -> str:
    """Format a model's summary, and each parameter's value, help text and allowed values."""
    lines = [f"{model.name}: {model.declaration.summary}".removesuffix(": ")]
    for name, value in model.parameters.items():
        parameter = model.declaration.parameters[name]
        lines.append(f"  {name} = {_format_value(value)}")
        lines.append("      " + f"{parameter.help} ({_allowed_values(parameter)})".lstrip())
    return "\n".join(lines)


def _allowed_values(parameter: Setting) -> str:
    """Describe what a parameter accepts: a table's dimensions, or its choices, its range or else its type."""
    if parameter.kind is Kind.ROWS:
        return f"up to {parameter.max_entries} rows of {parameter.size} numbers"
    return " | ".join(parameter.choices) or parameter.limits or parameter.kind.value


def _format_value(value: Any) -> str:
    """Format a parameter's value in the syntax that `--set` and scene files accept."""
    return json.dumps(value, default=str)
