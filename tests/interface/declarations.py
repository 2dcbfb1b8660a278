"""Where the manual's reference and the record of the public surface both come from."""

import argparse
import importlib

import viewer
from viewer.cli import COMMANDS

# Each dataclass, and its place in a scene file.
TABLES = {
    viewer.Scene: "The top of the file",
    viewer.Camera: "`[camera]`",
    viewer.Lighting: "`[lighting]`",
    viewer.Light: "`[[lights]]`",
    viewer.Fog: "`[fog]`",
    viewer.Environment: "`[environment]`",
    viewer.Ground: "`[ground]`",
    viewer.Object: "`[[objects]]`",
    viewer.Normals: "`[objects.normals]`",
    viewer.Material: "`[objects.material]`, with the parameters of [its model](#models)",
    viewer.Texture: "`[objects.material.texture]`, and the other textures",
    viewer.Display: "`[display]`",
    viewer.Pane: "`[[panes]]`",
    viewer.Plot: "`[[plots]]`",
}


def commands():
    """Each command line's start, and its arguments."""
    for name in ("window", *COMMANDS):
        parser = argparse.ArgumentParser("shadeview" if name == "window" else f"shadeview {name}")
        importlib.import_module(f"viewer.cli.{name}").configure(parser)
        yield from _with_subcommands(parser)


def _with_subcommands(parser):
    actions = [action for action in parser._actions if action.dest != "help"]
    if actions and isinstance(actions[0], argparse._SubParsersAction):
        for each in actions[0].choices.values():
            yield from _with_subcommands(each)
    else:
        yield parser.prog, actions
