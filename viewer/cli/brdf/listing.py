"""`shadeview brdf list`: name the models and presets, or the parameters of one."""

import argparse
import json
import textwrap
from typing import Any

from viewer import brdf
from viewer.cli.options import add_files
from viewer.scene.declaration import builtin, builtin_names
from viewer.scene.presets import preset, preset_names
from viewer.scene.schema.setting import Kind, Setting


def configure(parser: argparse.ArgumentParser) -> None:
    add_files(parser, "*", "a model, a preset or a file to describe", "model")


def run(arguments: argparse.Namespace) -> int:
    print("\n\n".join(_described(brdf.load(source)) for source in arguments.models) or _catalogue())
    return 0


def _catalogue() -> str:
    lines = [f"{name:<19} {builtin(name).summary}" for name in builtin_names()]
    for name in builtin_names():
        if presets := [each for each in preset_names() if preset(each).model == name]:
            lines += ["", f"Presets of {name}:"]
            lines += ["  " + line for line in textwrap.wrap(", ".join(presets), 100, break_on_hyphens=False)]
    return "\n".join(lines)


def _described(model: brdf.Model) -> str:
    lines = [f"{model.name}: {model.declaration.summary}".removesuffix(": ")]
    for name, value in model.parameters.items():
        parameter = model.declaration.parameters[name]
        lines.append(f"  {name} = {_spelt(value)}")
        lines.append("      " + f"{parameter.help} ({_allowed(parameter)})".lstrip())
    return "\n".join(lines)


def _allowed(parameter: Setting) -> str:
    if parameter.kind is Kind.ROWS:
        return f"up to {parameter.most} rows of {parameter.size} numbers"
    return " | ".join(parameter.choices) or parameter.limits or parameter.kind.value


def _spelt(value: Any) -> str:
    """As `--set` and a scene file take it."""
    return json.dumps(value, default=str)
