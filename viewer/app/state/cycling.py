"""Stepping round a list of choices."""

from collections.abc import Sequence
from typing import TypeVar

T = TypeVar("T")


def following(choices: Sequence[T], present: T, step: int) -> T:
    """The choice `step` places on; counted from the first, if `present` is none of them."""
    return choices[((choices.index(present) if present in choices else 0) + step) % len(choices)]
