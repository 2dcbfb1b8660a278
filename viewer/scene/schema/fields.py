"""`Schema`, the base of the scene's dataclasses: validated fields, copying and change detection.

A "table" is an instance of a `Schema` subclass, such as a `Camera`; it is a TOML table in a scene file. Each
of its fields is declared with `setting`. Every assignment gives the table a new `Stamp`, which drives cache
invalidation.
"""

import copy
import dataclasses
import inspect
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import cache
from itertools import chain, compress, count, repeat
from operator import attrgetter, is_not
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from viewer.caching import F, cached_while_alive
from viewer.errors import ViewerError
from viewer.scene.schema.setting import Color, Kind, Setting, Vector, validate_setting

Stored = TypeVar("Stored")
Accepted = TypeVar("Accepted")

REQUIRED: Any = dataclasses.MISSING  # the default of a setting that must be given


class Field(Generic[Stored, Accepted]):
    """A type annotation for a field that accepts more types than it stores, such as a float for a grey."""

    if TYPE_CHECKING:

        def __get__(self, table: object, owner: object) -> Stored: ...
        def __set__(self, table: object, value: Stored | Accepted) -> None: ...


VectorField = Field[Vector, Collection[float]]
ColorField = Field[Color, float | str | Collection[float] | Mapping[str, Any]]


def setting(
    kind: Kind, default: Any, help: str, *, factory: Callable[[], Any] | None = None, **details: Any
) -> Any:
    """Declare a dataclass field as a setting.

    `help` is its user documentation, `factory` makes a mutable default, and `details` are further fields of
    `Setting`. A default of None with no `factory` makes the setting optional.
    """
    details.setdefault("optional", default is None and factory is None)
    metadata = {"setting": Setting("", kind, default, help, **details)}
    if factory is not None:
        return dataclasses.field(default_factory=factory, metadata=metadata)
    return dataclasses.field(default=default, metadata=metadata)


def choice(choices: str, help: str) -> Any:
    """Declare a field that holds one of the space-separated `choices`. The first is the default."""
    names = tuple(choices.split())
    return setting(Kind.CHOICE, names[0], help, choices=names)


def check_nonzero(value: Any) -> Any:
    """Reject the zero vector, and return any other value. This is a `Setting.rule` for directions."""
    if hasattr(value, "__len__") and len(value) and all(item == 0 for item in value):
        raise ViewerError("a direction cannot be zero")
    return value


@cache
def declared_settings(cls: type) -> Mapping[str, Setting]:
    """Return the settings that a dataclass declares, by name."""
    return {
        field.name: dataclasses.replace(field.metadata["setting"], name=field.name)
        for field in dataclasses.fields(cls)
        if "setting" in field.metadata
    }


def _describe_setting(setting: Setting) -> str:
    """Return a setting's help text, followed by its legal values and its default."""
    text = setting.help
    if setting.choices:
        text += f" One of {', '.join(f'`{name!r}`' for name in setting.choices)}."
    if setting.limits:
        text += f" Range: {setting.limits}."
    if setting.default is REQUIRED:
        return f"{text} Required."
    return text if setting.default is None else f"{text} Default: `{setting.default!r}`."


class Stamp:
    """A version token, compared by identity, that a table replaces on every assignment: a cache key."""


class Schema:
    """The base of dataclasses whose fields are settings, validated on every assignment.

    As in OpenGL, an illegal value raises an error and changes nothing.
    """

    _stamp: Stamp

    def __init_subclass__(cls) -> None:
        """Append an `Attributes:` section to the subclass's docstring, so `help()` lists its settings."""
        # This runs before `@dataclass`, so the class attributes are still `dataclasses.Field` objects.
        fields = {name: value for name, value in vars(cls).items() if isinstance(value, dataclasses.Field)}
        entries = [
            f"    {name}: {_describe_setting(field.metadata['setting'])}"
            for name, field in fields.items()
            if "setting" in field.metadata
        ]
        if cls.__doc__ and entries:  # `python -OO` strips docstrings
            cls.__doc__ = "\n".join([inspect.cleandoc(cls.__doc__), "", "Attributes:", *entries])

    def _settings(self) -> Mapping[str, Setting]:
        """Return the settings that this table accepts, by name. A subclass may add to the declared ones."""
        return declared_settings(type(self))  # type: ignore[arg-type]

    def _assign(self, name: str, value: Any) -> None:
        """Validate and store one setting, and renew the stamp."""
        vars(self).update({name: validate_setting(self._settings(), name, value), "_stamp": Stamp()})

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Restore a copied or unpickled table, with a new stamp."""
        vars(self).update(state, _stamp=Stamp())

    if not TYPE_CHECKING:  # a type checker that saw `__setattr__` would accept misspelt attributes

        def __setattr__(self, name, value):
            self._assign(name, value)


def settings_of(table: Schema) -> Mapping[str, Setting]:
    """Return the settings that a table accepts now, by name. A material's depend on its model."""
    return table._settings()


stamp_of: Callable[[Schema], Stamp] = attrgetter("_stamp")  # returns a table's current stamp


def cached_until_edited(function: F) -> F:
    """Memoise a function whose first argument is a table, until any of that table's settings is assigned."""
    return cached_while_alive(function, stamp_of)


def descendants(table: Schema) -> list[Any]:
    """Return every table and list nested in `table`, at any depth, once for each reference to it."""
    nested: list[Any] = []
    cls: Any = type(table)
    for value in map(vars(table).get, _nesting_fields(cls)):
        if isinstance(value, list):  # an edit in place may have put anything in it
            nested.append(value)
            for entry in value:
                if isinstance(entry, Schema):
                    nested += [entry, *descendants(entry)]
        elif value is not None:
            nested += [value, *descendants(value)]
    return nested


def unshared_copy(value: Any) -> Any:
    """Copy a table or a list and its nested tables, once per reference. Other values stay shared."""
    if isinstance(value, list):
        return [unshared_copy(entry) for entry in value]
    if not isinstance(value, Schema):
        return value
    table: Any = copy.copy(value)
    cls: Any = type(table)
    vars(table).update({name: unshared_copy(getattr(table, name)) for name in _nesting_fields(cls)})
    return table


@cache
def _nesting_fields(cls: Any) -> list[str]:
    """Return the names of the class's settings that hold a table or a list of tables."""
    return [name for name, spec in declared_settings(cls).items() if spec.kind in (Kind.TABLE, Kind.TABLES)]


class ChangeDetector:
    """A detector of edits to a list of tables, including their nested tables and in-place edits of lists.

    A check that finds no change runs no Python code per table, because it compares flat lists of stamps.
    """

    def __init__(self) -> None:
        self.nested_tables: list[list[Schema]] = []  # for each watched table, the tables nested in it
        self._lists: list[list[list[Any]]] = []  # for each watched table, the lists nested in it
        self._stamps: list[Stamp] = []
        self._flatten()

    def find_edited(self, tables: Sequence[Schema]) -> list[int]:
        """Return the indices of the tables that are new, moved or possibly edited since the last call."""
        stamps = list(map(stamp_of, tables))
        changed = set(_changed_indices(stamps, self._stamps))
        changed.update(
            self._owner_indices[i]
            for i in _changed_indices(list(map(stamp_of, self._nested)), self._nested_stamps)
        )
        if self._snapshot_lists() != self._list_state:
            changed = set(range(len(tables)))
        edited = sorted(index for index in changed if index < len(tables))
        if edited or len(stamps) != len(self._stamps):
            del self.nested_tables[len(tables) :], self._lists[len(tables) :]
            for index in edited:
                nested = descendants(tables[index])
                child_tables = [child for child in nested if not isinstance(child, list)]
                self.nested_tables[index : index + 1] = [child_tables]  # replaces the entry, or appends one
                self._lists[index : index + 1] = [[child for child in nested if isinstance(child, list)]]
            self._stamps = stamps
            self._flatten()
        return edited

    def _flatten(self) -> None:
        """Record the current state of all the nested tables and lists, as flat lists."""
        self._nested = list(chain.from_iterable(self.nested_tables))
        self._nested_stamps = list(map(stamp_of, self._nested))
        # For each of `_nested`, the index of the watched table that it is nested in.
        self._owner_indices = list(chain.from_iterable(map(repeat, count(), map(len, self.nested_tables))))
        self._all_lists = list(chain.from_iterable(self._lists))
        self._list_state = self._snapshot_lists()

    def _snapshot_lists(self) -> list[int]:
        """Return the lengths of the nested lists and the ids of their entries, to detect in-place edits."""
        return [*map(len, self._all_lists), *map(id, chain.from_iterable(filter(None, self._all_lists)))]


def _changed_indices(new: list[Stamp], old: list[Stamp]) -> Iterable[int]:
    """Return the indices at which `new` has a different stamp from `old`, or runs past its end."""
    return () if new == old else compress(count(), map(is_not, new, chain(old, repeat(None))))
