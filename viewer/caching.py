"""Two caches: memoisation that lasts as long as an object lives, and an LRU cache in a plain dict."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

T = TypeVar("T")
F = TypeVar("F", bound=Callable[..., Any])


def cached_while_alive(function: F, owner: Callable[[Any], Any] = lambda first: first) -> F:
    """Memoise `function` on its positional arguments, for as long as the first argument lives.

    `owner` maps the first argument to the object that stands for it in the cache key, by default itself. The
    cache holds that object weakly, and drops its results when it is garbage-collected. The other arguments
    must be hashable. A result that refers to the owner keeps both alive for good.
    """
    results: WeakKeyDictionary[Any, dict[Any, Any]] = WeakKeyDictionary()

    @wraps(function)
    def cached(first: Any, *others: Any) -> Any:
        try:
            return results[owner(first)][others]
        except KeyError:
            pass  # calling `function` here would chain its errors to the KeyError
        return results.setdefault(owner(first), {}).setdefault(others, function(first, *others))

    return cached  # type: ignore[return-value]


def lru_lookup(cache: dict[Any, T], key: Any, create: Callable[[], T], capacity: int) -> T:
    """Look up `key` in an LRU cache, and on a miss store the result of `create()`. Return the value.

    The dict's insertion order is the order of use. Beyond `capacity` entries, the least recent is evicted.
    """
    value = cache[key] = cache.pop(key) if key in cache else create()
    if len(cache) > capacity:
        del cache[next(iter(cache))]
    return value
