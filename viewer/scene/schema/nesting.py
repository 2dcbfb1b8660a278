"""Tables within tables: listing them, copying them, and finding those that were edited."""

import copy
from collections.abc import Iterable, Sequence
from itertools import chain, compress, count, repeat
from operator import is_not
from typing import Any

from viewer.scene.schema.fields import Schema, Stamp, stamp

_NESTING = (Schema, list)


def nested_in(value: Schema | list[Any]) -> list[Any]:
    """Return every table and list inside this one, at any depth, once for each place that holds it."""
    found = []
    for each in value if isinstance(value, list) else vars(value).values():
        if isinstance(each, _NESTING):
            found += [each, *nested_in(each)]
    return found


def unshared_copy(value: Any) -> Any:
    """Return a deep copy in which no two places hold the same table, as after saving and loading."""
    if isinstance(value, list):
        return [unshared_copy(each) for each in value]
    if isinstance(value, Schema):
        value = copy.copy(value)
        vars(value).update(
            {key: unshared_copy(v) for key, v in vars(value).items() if isinstance(v, _NESTING)}
        )
    return value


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
