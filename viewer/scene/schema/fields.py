"""Dataclasses whose fields are declared settings, checked whenever they are assigned."""

import dataclasses
from collections.abc import Callable, Mapping
from functools import cache
from typing import TYPE_CHECKING, Any

from viewer.errors import ViewerError, suggestion
from viewer.scene.schema.setting import Kind, Setting

REQUIRED: Any = dataclasses.MISSING


def setting(
    kind: Kind, default: Any, help: str, *, factory: Callable[[], Any] | None = None, **details: Any
) -> Any:
    """A dataclass field that carries its Setting. `details` are the Setting's other fields."""
    details.setdefault("optional", default is None and factory is None)
    metadata = {"setting": Setting("", kind, default, help, **details)}
    if factory is not None:
        return dataclasses.field(default_factory=factory, metadata=metadata)
    return dataclasses.field(default=default, metadata=metadata)


def choice(choices: str, help: str) -> Any:
    """A field that holds one of the space-separated `choices`; the first is the default."""
    names = tuple(choices.split())
    return setting(Kind.CHOICE, names[0], help, choices=names)


def nonzero(value: Any) -> Any:
    """A rule for directions."""
    if hasattr(value, "__len__") and len(value) and all(item == 0 for item in value):
        raise ViewerError("a direction cannot be zero")
    return value


@cache
def declared(cls: type) -> Mapping[str, Setting]:
    """The settings on a dataclass's fields, by name."""
    return {
        field.name: dataclasses.replace(field.metadata["setting"], name=field.name)
        for field in dataclasses.fields(cls)
        if "setting" in field.metadata
    }


class Stamp:
    """A table's own values between two assignments: a key for caching what follows from them."""

    def __deepcopy__(self, memo: dict[int, Any]) -> "Stamp":
        return self


class Schema:
    """As in OpenGL, an illegal value raises an error and changes nothing."""

    _stamp: Stamp

    def _settings(self) -> Mapping[str, Setting]:
        return declared(type(self))  # type: ignore[arg-type]

    def _assign(self, name: str, value: Any) -> None:
        vars(self).update({name: checked(self._settings(), name, value), "_stamp": Stamp()})

    if not TYPE_CHECKING:

        def __setattr__(self, name, value):
            self._assign(name, value)


def checked(settings: Mapping[str, Setting], name: str, value: Any) -> Any:
    """`value` in the form that the setting `name` stores. An error starts with the name."""
    if name not in settings:
        raise ViewerError(f"{name}: unknown key; {suggestion(name, settings)}")
    return settings[name].named_check(value)


def settings_of(table: Schema) -> Mapping[str, Setting]:
    """The settings that apply to this table now; a material's depend on its model."""
    return table._settings()


def stamp(table: Schema) -> Stamp:
    return table._stamp
