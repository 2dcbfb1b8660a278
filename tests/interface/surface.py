"""The public surface as lines of text, each a promise of its own, so that an addition changes none."""

import inspect
from types import FunctionType, MethodType

import viewer
from tests.interface.declarations import (
    RETURNED,
    TABLES,
    commands,
    exported,
    is_constructed_by_users,
    public_members,
)
from viewer.scene.declaration import builtin_model, builtin_model_names
from viewer.scene.schema.fields import REQUIRED, declared_settings
from viewer.scenefile.discovery import lesson_files


def surface():
    for name, value in exported().items():
        yield from _described(name, value)
    for cls in RETURNED:
        yield from _members(f"returned {cls.__name__}", cls)
    for cls in TABLES:
        yield from _keys(f"key {cls.__name__}", declared_settings(cls))
    for name in builtin_model_names():
        yield from _keys(f"model {name}", builtin_model(name).parameters)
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
        if is_constructed_by_users(value):
            yield from _parameters(name, value)
    elif callable(value):
        yield from _parameters(name, value)


def _members(name, cls):
    for member in public_members(cls):
        value = getattr(cls, member, None)
        yield from _described(
            f"{name}.{member}", value if isinstance(value, FunctionType | MethodType) else None
        )


def _parameters(name, function):
    parameters = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
    for index, each in enumerate(parameters):
        place = f"argument {index}" if each.kind is each.POSITIONAL_OR_KEYWORD else each.kind.description
        yield f"{name}({each.name}{'' if each.default is each.empty else f'={each.default!r}'}) {place}"


def _keys(place, settings):
    for name, setting in settings.items():
        yield f"{place}.{name}" + ("" if setting.default is REQUIRED else f" = {setting.default!r}")
        yield from (f"{place}.{name} takes {choice}" for choice in setting.choices)
