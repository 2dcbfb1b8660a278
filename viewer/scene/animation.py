"""Keyframe animation of one numeric setting, and its linear interpolation."""

from bisect import bisect_right
from collections.abc import Collection
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from viewer.errors import ViewerError, error_context
from viewer.scene.schema.fields import REQUIRED, Field, Schema, setting
from viewer.scene.schema.setting import Kind, Setting, Vector

MAX_ANIMATIONS = 256
MAX_TIME = 1e6  # seconds
_NUMERIC_KINDS = (Kind.NUMBER, Kind.INTEGER, Kind.VECTOR, Kind.COLOR, Kind.ROWS, Kind.UNIFORMS)


@dataclass
class Animation(Schema):
    """The keyframes of one key. Its value is linear between them, and is held before and after.

    Raises:
        ViewerError: If a value is illegal, on construction or on assignment. The key, and whether the values
            fit it, are checked when the scene is loaded or drawn.
    """

    key: str = setting(
        Kind.TEXT,
        REQUIRED,
        "Key to animate: any of `--set` that takes numbers, such as `roughness` or `lights.0.orbit`.",
    )
    times: Field[Vector, Collection[float]] = setting(
        Kind.NUMBERS,
        REQUIRED,
        "Times of the keyframes in seconds, in order. A repeated time makes a jump.",
        low=-MAX_TIME,
        high=MAX_TIME,
    )
    values: Field[tuple[Any, ...], Collection[Any]] = setting(
        Kind.VALUES, REQUIRED, "Values of the key, one for each time."
    )


def value_at(animation: Animation, time: float, target: Setting | None) -> Any:
    """Return an animation's value at a time, or raise `ViewerError` if any of its keyframes is illegal.

    `target` is the setting that the key assigns. Where that is unknown, any numbers of one shape will do.
    """
    times, values = animation.times, _numeric_values(animation, target)
    passed = bisect_right(times, time)
    before, after = max(passed - 1, 0), min(passed, len(times) - 1)
    fraction = (time - times[before]) / (times[after] - times[before]) if after != before else 0
    value = values[before] + fraction * (values[after] - values[before])
    return (value.round() if target and target.kind is Kind.INTEGER else value).tolist()


def _numeric_values(animation: Animation, target: Setting | None) -> np.ndarray:
    """Validate an animation, and return its values as an array with a row for each keyframe."""
    times, values = animation.times, list(animation.values)
    if not times or len(times) != len(values):
        raise ViewerError(f"{len(times)} times for {len(values)} values; give one or more of each, in pairs")
    if any(later < earlier for earlier, later in pairwise(times)):
        raise ViewerError(f"the times must not decrease, got {list(times)!r:.60}")
    if target and target.kind not in _NUMERIC_KINDS:
        raise ViewerError(f"only numbers can be animated, and this key takes {target.kind.value}")
    if target and target.kind is not Kind.UNIFORMS:
        stored = [_validated(target, index, value) for index, value in enumerate(values)]
        if _as_array(values) is None:  # such as a grey level beside a colour, or "#rrggbb"
            has_alpha = target.kind is Kind.COLOR and any(np.shape(color) == (4,) for color in stored)
            values = [(*color, 1.0) if has_alpha and np.shape(color) == (3,) else color for color in stored]
    if (numbers := _as_array(values)) is None:
        raise ViewerError(f"expected finite numbers, as many in every value, got {animation.values!r:.60}")
    return numbers


def _validated(target: Setting, index: int, value: Any) -> Any:
    with error_context(f"value {index}"):
        return target.validate(value)


def _as_array(values: list[Any]) -> np.ndarray | None:
    """Return the values as a float array, or None unless they are finite numbers of one shape."""
    try:
        numbers = np.array(values)
    except ValueError:
        return None
    return numbers.astype(float) if numbers.dtype.kind in "iuf" and np.isfinite(numbers).all() else None
