"""Vectorised hashing, deduplication and connected components, in linear time and without sorting."""

import numpy as np

_ODD_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)  # 2^64 over the golden ratio
_HALF_WORD_BITS = np.uint64(32)


def hash_rows(*columns: np.ndarray) -> np.ndarray:
    """Hash each row of the integer columns to a 64-bit key. Two rows collide once in about 2^64."""
    keys = np.zeros(len(columns[0]), np.uint64)
    for column in columns:
        np.add(keys, column, out=keys, dtype=np.uint64, casting="unsafe")
        keys *= _ODD_MULTIPLIER
        keys ^= keys >> _HALF_WORD_BITS
        keys *= _ODD_MULTIPLIER
    return keys


def first_occurrence(keys: np.ndarray) -> np.ndarray:
    """Return, for each hash key from `hash_rows`, the index of its first occurrence.

    All keys are written to a hash table at once. Those that lose their slot to a different key are rehashed
    and inserted again, so each round is a fraction of the size of the one before.
    """
    if not len(keys):
        return np.zeros(0, np.int32)
    bits = len(keys).bit_length()
    slots = (keys >> np.uint64(64 - bits)).view(np.int64)
    table = np.empty(1 << bits, np.int32)
    # The last write to a slot wins, so writing in reverse leaves the lowest index.
    table[slots[::-1]] = np.arange(len(keys) - 1, -1, -1, dtype=np.int32)
    first = table.take(slots)
    collided = np.flatnonzero(keys.take(first) != keys)
    first[collided] = collided[first_occurrence(hash_rows(keys[collided]))]
    return first


def unique_keys(keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Deduplicate hash keys, like `np.unique` but in order of first occurrence.

    Return the index of each unique key's first occurrence, and for every key its index among the unique ones.
    """
    first = first_occurrence(keys)
    is_first = first == np.arange(len(keys), dtype=np.int32)
    return np.flatnonzero(is_first), (np.cumsum(is_first, dtype=np.int32) - 1).take(first)


def connected_components(count: int, a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Label each of `count` graph nodes with the lowest node of its connected component.

    The edges join `a[i]` to `b[i]`. This is union-find with pointer jumping, over all the edges at once.
    """
    roots = np.arange(count, dtype=np.int32)
    while len(a):
        np.minimum.at(roots, np.maximum(a, b), np.minimum(a, b).astype(np.int32, copy=False))
        while not np.array_equal(grandparents := roots.take(roots), roots):
            roots = grandparents
        a, b = roots.take(a), roots.take(b)
        is_unmerged = a != b
        a, b = a[is_unmerged], b[is_unmerged]
    return roots


def concatenated_ranges(starts: np.ndarray, counts: np.ndarray, step: int = 1) -> np.ndarray:
    """Concatenate the ranges that begin at each `starts[i]` and hold `counts[i]` numbers, `step` apart."""
    ends = np.cumsum(counts, dtype=np.int64)
    total = int(ends[-1]) if len(ends) else 0
    return np.repeat(starts - step * (ends - counts), counts) + np.arange(0, step * total, step)
