"""The public surface as lines of text, each a promise of its own, so that an addition changes none."""

import dataclasses
import inspect

import viewer
from tests.interface.declarations import TABLES, commands
from viewer.export import ShaderPair
from viewer.headless.batch import Rendered
from viewer.headless.renderer import Arrays
from viewer.rendering.inspector.inspection import Corner, Inspection, LightTerms
from viewer.scene.declaration import builtin, builtin_names
from viewer.scene.schema.fields import REQUIRED, declared
from viewer.scenefile.lessons import lesson_files
from viewer.shadertest.function import GlslFunction
from viewer.shadertest.trace import Step, Trace
from viewer.testing.snapshots import Snapshots

_RETURNED = (Arrays, Inspection, LightTerms, Corner, Rendered, ShaderPair, GlslFunction, Snapshots)
_RETURNED += (Trace, Step)
_NOT_BUILT_BY_USERS = (BaseException, viewer.brdf.Model, viewer.brdf.Report, viewer.testing.Comparison)
# Members that other packages of ours use, and that the manual does not name.
_INTERNAL = {
    "Mesh": {"by_triangle", "drawn_positions", "is_solid", "origin", "part_count", "radius"}
    | {"framed_volume", "is_cloud", "places", "twins"},
    "Table": {"sampler", "upload"},
    "Model": {"declaration"},
}


def surface():
    for package in (viewer, viewer.brdf, viewer.testing):
        for name in package.__all__:
            yield from _described(f"{package.__name__}.{name}", getattr(package, name))
    for cls in _RETURNED:
        yield from _members(f"returned {cls.__name__}", cls)
    for cls in TABLES:
        yield from _keys(f"key {cls.__name__}", declared(cls))
    for name in builtin_names():
        yield from _keys(f"model {name}", builtin(name).parameters)
    yield from (f"preset {name}" for name in viewer.preset_names())
    yield from (f"lesson {name}" for name in lesson_files())
    for command, actions in commands():
        yield command
        for action in actions:
            for flag in action.option_strings or [action.metavar or action.dest]:
                yield from (f"{command} {flag} {choice}".strip() for choice in action.choices or [""])


def _described(name, value):
    yield name
    if inspect.isclass(value):
        yield from _members(name, value)
        if not issubclass(value, _NOT_BUILT_BY_USERS):
            yield from _parameters(name, value)
    elif callable(value):
        yield from _parameters(name, value)


def _members(name, cls):
    members = [field.name for field in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    for member in {*members, *vars(cls)} - _INTERNAL.get(cls.__name__, set()):
        if member == "__call__" or not member.startswith("_"):
            value = getattr(cls, member, None)
            yield from _described(f"{name}.{member}", value if inspect.isfunction(value) else None)


def _parameters(name, function):
    parameters = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
    for index, each in enumerate(parameters):
        place = f"argument {index}" if each.kind is each.POSITIONAL_OR_KEYWORD else each.kind.description
        yield f"{name}({each.name}{'' if each.default is each.empty else f'={each.default!r}'}) {place}"


def _keys(place, settings):
    for name, setting in settings.items():
        yield f"{place}.{name}" + ("" if setting.default is REQUIRED else f" = {setting.default!r}")
        yield from (f"{place}.{name} takes {choice}" for choice in setting.choices)
