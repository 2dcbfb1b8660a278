"""Tables within tables: listing them, copying them, and finding those that were edited."""

import copy
from collections.abc import Iterable, Sequence
from functools import cache
from itertools import chain, compress, count, repeat
from operator import is_not
from typing import Any

from viewer.scene.schema.fields import Schema, Stamp, declared, stamp
from viewer.scene.schema.setting import Kind


def nested_in(table: Schema) -> list[Any]:
    """Return every table and list inside this one, at any depth, once for each place that holds it."""
    found: list[Any] = []
    cls: Any = type(table)
    for value in map(vars(table).get, _nesting_fields(cls)):
        if isinstance(value, list):  # an edit in place may have put anything in it
            found.append(value)
            for inner in value:
                found += [inner, *nested_in(inner)] if isinstance(inner, Schema) else []
        elif value is not None:
            found += [value, *nested_in(value)]
    return found


def unshared_copy(value: Any) -> Any:
    """Return a deep copy in which no two places hold the same table, as after saving and loading."""
    if isinstance(value, list):
        return [unshared_copy(each) for each in value]
    if not isinstance(value, Schema):
        return value
    table: Any = copy.copy(value)
    cls: Any = type(table)
    vars(table).update({name: unshared_copy(getattr(table, name)) for name in _nesting_fields(cls)})
    return table


@cache
def _nesting_fields(cls: Any) -> list[str]:
    return [name for name, each in declared(cls).items() if each.kind in (Kind.TABLE, Kind.TABLES)]


class Watch:
    """Finds the tables that may have been edited since the last look: at any depth, and lists in place too.

    A look that finds nothing runs no Python for each table, since it compares flat lists of stamps.
    """

    def __init__(self) -> None:
        self.within: list[list[Schema]] = []  # the tables inside each watched table
        self._lists: list[list[list[Any]]] = []  # and the lists
        self._stamps: list[Stamp] = []
        self._flatten()

    def edited(self, tables: Sequence[Schema]) -> list[int]:
        """Return the indices of those that are new, or have moved in the list, or may have been edited."""
        stamps = list(map(stamp, tables))
        found = set(_differing(stamps, self._stamps))
        found.update(self._owners[i] for i in _differing(list(map(stamp, self._inner)), self._inner_stamps))
        if self._list_entries() != self._entries:
            found = set(range(len(tables)))
        edited = sorted(index for index in found if index < len(tables))
        if edited or len(stamps) != len(self._stamps):
            del self.within[len(tables) :], self._lists[len(tables) :]
            for index in edited:
                nested = nested_in(tables[index])
                self.within[index : index + 1] = [[each for each in nested if not isinstance(each, list)]]
                self._lists[index : index + 1] = [[each for each in nested if isinstance(each, list)]]
            self._stamps = stamps
            self._flatten()
        return edited

    def _flatten(self) -> None:
        self._inner = list(chain.from_iterable(self.within))
        self._inner_stamps = list(map(stamp, self._inner))
        self._owners = list(chain.from_iterable(map(repeat, count(), map(len, self.within))))
        self._all_lists = list(chain.from_iterable(self._lists))
        self._entries = self._list_entries()

    def _list_entries(self) -> list[int]:
        return [*map(len, self._all_lists), *map(id, chain.from_iterable(filter(None, self._all_lists)))]


def _differing(new: list[Stamp], old: list[Stamp]) -> Iterable[int]:
    return () if new == old else compress(count(), map(is_not, new, chain(old, repeat(None))))
