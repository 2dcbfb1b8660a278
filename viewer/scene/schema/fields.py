"""Dataclasses whose fields are declared settings, checked whenever they are assigned."""

import dataclasses
from collections.abc import Callable, Collection, Mapping
from functools import cache
from operator import attrgetter
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from viewer.caching import F, cached_while_alive
from viewer.errors import ViewerError
from viewer.scene.schema.setting import Color, Kind, Setting, Vector, checked

Held = TypeVar("Held")
Given = TypeVar("Given")

REQUIRED: Any = dataclasses.MISSING


class Field(Generic[Held, Given]):
    """Tells a type checker that a field takes shorthands, such as one number for a grey."""

    if TYPE_CHECKING:

        def __get__(self, table: object, owner: object) -> Held: ...
        def __set__(self, table: object, value: Held | Given) -> None: ...


VectorField = Field[Vector, Collection[float]]
ColorField = Field[Color, float | str | Collection[float] | Mapping[str, Any]]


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
    """Stands for one table's own values between two assignments: a key for caching what follows from them."""


class Schema:
    """As in OpenGL, an illegal value raises an error and changes nothing."""

    _stamp: Stamp

    def _settings(self) -> Mapping[str, Setting]:
        return declared(type(self))  # type: ignore[arg-type]

    def _assign(self, name: str, value: Any) -> None:
        vars(self).update({name: checked(self._settings(), name, value), "_stamp": Stamp()})

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A copy gets a stamp of its own."""
        vars(self).update(state, _stamp=Stamp())

    if not TYPE_CHECKING:

        def __setattr__(self, name, value):
            self._assign(name, value)


def settings_of(table: Schema) -> Mapping[str, Setting]:
    """The settings that apply to this table now; a material's depend on its model."""
    return table._settings()


stamp: Callable[[Schema], Stamp] = attrgetter("_stamp")


def cached_until_edited(function: F) -> F:
    """Keeps what a function gives for a table, and any other arguments, until one of its keys is set."""
    return cached_while_alive(function, stamp)
