"""Finding equal keys and connected nodes in linear time, with no sort."""

import numpy as np

_ODD_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)  # 2^64 over the golden ratio
_HALF = np.uint64(32)


def row_keys(*columns: np.ndarray) -> np.ndarray:
    """One 64-bit key for each row of the integer columns. Two rows collide once in about 2^64."""
    keys = np.zeros(len(columns[0]), np.uint64)
    for column in columns:
        np.add(keys, column, out=keys, dtype=np.uint64, casting="unsafe")
        keys *= _ODD_MULTIPLIER
        keys ^= keys >> _HALF
        keys *= _ODD_MULTIPLIER
    return keys


def first_equal(keys: np.ndarray) -> np.ndarray:
    """For each key from `row_keys`, the index of the first one equal to it.

    All keys are thrown into a hash table at once. Those that lost their slot to a different key are
    mixed and thrown again, so each round is a fraction of the one before.
    """
    if not len(keys):
        return np.zeros(0, np.int32)
    bits = len(keys).bit_length()
    slots = (keys >> np.uint64(64 - bits)).view(np.int64)
    table = np.empty(1 << bits, np.int32)
    table[slots[::-1]] = np.arange(len(keys) - 1, -1, -1, dtype=np.int32)  # the last write stays
    first = table.take(slots)
    lost = np.flatnonzero(keys.take(first) != keys)
    first[lost] = lost[first_equal(row_keys(keys[lost]))]
    return first


def distinct(keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where each distinct key first occurs, and for each key its number among the distinct ones."""
    first = first_equal(keys)
    is_first = first == np.arange(len(keys), dtype=np.int32)
    return np.flatnonzero(is_first), (np.cumsum(is_first, dtype=np.int32) - 1).take(first)


def connected(count: int, a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """For each of `count` nodes, the lowest node that the links from `a` to `b` join it to."""
    roots = np.arange(count, dtype=np.int32)
    while len(a):
        np.minimum.at(roots, np.maximum(a, b), np.minimum(a, b).astype(np.int32, copy=False))
        while not np.array_equal(above := roots.take(roots), roots):
            roots = above
        a, b = roots.take(a), roots.take(b)
        apart = a != b
        a, b = a[apart], b[apart]
    return roots


def ranges(starts: np.ndarray, counts: np.ndarray, step: int = 1) -> np.ndarray:
    """`counts[i]` numbers from each `starts[i]`, end to end."""
    ends = np.cumsum(counts, dtype=np.int64)
    total = int(ends[-1]) if len(ends) else 0
    return np.repeat(starts - step * (ends - counts), counts) + np.arange(0, step * total, step)
