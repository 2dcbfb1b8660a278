"""What is public: the source of the reference page, the API page and the record of the public surface."""

import argparse
import dataclasses
import importlib

import viewer
from viewer.cli import COMMANDS
from viewer.export import ShaderPair
from viewer.headless.arrays import Arrays
from viewer.headless.batch import Rendered
from viewer.rendering.inspector.inspection import Corner, Inspection, LightTerms
from viewer.shadertest.coverage import Coverage
from viewer.shadertest.function import GlslFunction
from viewer.shadertest.trace import Step, Trace
from viewer.testing.snapshots import Snapshots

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
    viewer.Program: "`[objects.program]`",
    viewer.Material: "`[objects.material]`, with the parameters of [its model](#models)",
    viewer.Texture: "`[objects.material.texture]`, and the other textures",
    viewer.Display: "`[display]`",
    viewer.Pane: "`[[panes]]`",
    viewer.Plot: "`[[plots]]`",
    viewer.Animation: "`[[animations]]`",
}

# Classes that public functions return, and that no package exports.
RETURNED = (
    Coverage,
    Arrays,
    Inspection,
    LightTerms,
    Corner,
    Rendered,
    ShaderPair,
    GlslFunction,
    Snapshots,
    Trace,
    Step,
)
_NOT_CONSTRUCTED_BY_USERS = (BaseException, viewer.brdf.Model, viewer.brdf.Report, viewer.testing.Comparison)
# Members that other packages of ours use, and that the manual does not name.
_INTERNAL = {
    "Mesh": {"by_triangle", "drawn_positions", "is_solid", "origin", "part_count", "radius"}
    | {"bounds_without_outliers", "is_point_cloud", "position_keys", "twins"},
    "Table": {"sampler", "upload"},
    "Model": {"declaration"},
}


def exported():
    """Return all that the public packages export, by dotted name."""
    packages = viewer, viewer.brdf, viewer.testing
    return {
        f"{package.__name__}.{name}": getattr(package, name)
        for package in packages
        for name in package.__all__
    }


def is_constructed_by_users(cls):
    return not issubclass(cls, _NOT_CONSTRUCTED_BY_USERS + RETURNED)


def public_members(cls):
    """Return the names of a class's public fields, properties and methods, in order of definition."""
    fields = [field.name for field in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    names = [name for name in dict.fromkeys([*fields, *vars(cls)]) if name == "__call__" or name[0] != "_"]
    return [name for name in names if name not in _INTERNAL.get(cls.__name__, ())]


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
