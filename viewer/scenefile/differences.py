"""The keys and values that turn one scene into another: the reverse of `edit.py`."""

import copy
from collections.abc import Iterator
from itertools import zip_longest
from typing import Any

from viewer.scene.schema.fields import Schema, settings_of


def differences(old: Schema, new: Schema, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Each key is in full, and as deep as it can be: only a new model or a shorter list replaces a whole."""
    for name in settings_of(new):
        yield from _of_value(getattr(old, name), getattr(new, name), prefix + name)


def _of_value(old: Any, new: Any, key: str) -> Iterator[tuple[str, Any]]:
    if old == new:
        return
    are_tables = isinstance(old, Schema) and isinstance(new, Schema)
    if are_tables and getattr(old, "model", None) == getattr(new, "model", None):
        yield from differences(old, new, f"{key}.")
    elif isinstance(old, list) and len(old) <= len(new):
        for index, pair in enumerate(zip_longest(old, new)):
            yield from _of_value(*pair, f"{key}.{index}")
    else:
        yield key, "none" if new is None else copy.deepcopy(new)
