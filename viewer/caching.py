"""Keeping results: while an object lives, or while they are recent."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

T = TypeVar("T")
F = TypeVar("F", bound=Callable[..., Any])


def cached_while_alive(function: F, owner: Callable[[Any], Any] = lambda first: first) -> F:
    """Keeps the result for each set of arguments while the first one, or its `owner`, lives."""
    results: WeakKeyDictionary[Any, dict[Any, Any]] = WeakKeyDictionary()

    @wraps(function)
    def cached(first: Any, *others: Any) -> Any:
        try:
            return results[owner(first)][others]
        except KeyError:
            return results.setdefault(owner(first), {}).setdefault(others, function(first, *others))

    return cached  # type: ignore[return-value]


def recent(cache: dict[Any, T], key: Any, make: Callable[[], T], most: int) -> T:
    """The cached value, made if need be. The `most` that were used last are kept."""
    value = cache[key] = cache.pop(key) if key in cache else make()
    if len(cache) > most:
        del cache[next(iter(cache))]
    return value
