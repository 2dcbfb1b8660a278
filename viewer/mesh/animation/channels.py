"""Animation channels, and their interpolation as in appendix C of the glTF 2.0 specification.

A channel holds the keyframes of one property of one node. Quaternions are (x, y, z, w).
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

INTERPOLATIONS = ("STEP", "LINEAR", "CUBICSPLINE")


class Channel(NamedTuple):
    """The keyframes of one node's "translation", "rotation", "scale" or morph "weights"."""

    node: int
    path: str
    interpolation: str
    times: np.ndarray  # (k,) float32 seconds, ascending
    values: np.ndarray  # (k, 1, width), or for a spline (k, 3, width): in-tangent, value and out-tangent


class Sampler:
    """Channels of one path, interpolation and width, which are evaluated together."""

    def __init__(self, channels: list[Channel]) -> None:
        self.path, self._interpolation = channels[0].path, channels[0].interpolation
        self.nodes = [channel.node for channel in channels]
        self._times = np.concatenate([channel.times for channel in channels])
        self._values = np.concatenate([channel.values for channel in channels], dtype=np.float64)
        counts = np.array([len(channel.times) for channel in channels])
        self._first, self._last = np.cumsum(counts) - counts, np.cumsum(counts) - 1

    def sample(self, time: float) -> np.ndarray:
        """Return each channel's value, as (channels, width). Outside its keyframes, a channel holds still."""
        # Comparing in float32 makes 0.1 s reach a keyframe that was stored as 0.1.
        passed = np.add.reduceat(self._times <= np.float32(time), self._first, dtype=np.intp)
        before, after = self._first + np.maximum(passed - 1, 0), np.minimum(self._first + passed, self._last)
        start, end = (self._times[keys, None].astype(np.float64) for keys in (before, after))
        t = np.clip((time - start) / np.where(end > start, end - start, np.inf), 0, 1)
        a, b = self._values[before], self._values[after]
        if self._interpolation == "STEP":
            values = a[:, 0]
        elif self._interpolation == "CUBICSPLINE":
            values = _hermite(a[:, 1], (end - start) * a[:, 2], b[:, 1], (end - start) * b[:, 0], t)
        elif self.path == "rotation":
            values = _slerp(_normalized(a[:, 0]), _normalized(b[:, 0]), t)
        else:
            values = (1 - t) * a[:, 0] + t * b[:, 0]
        return _normalized(values) if self.path == "rotation" else values


def group_channels(channels: list[Channel]) -> list[Sampler]:
    """Return a sampler for each group of channels that can be evaluated together."""
    groups = defaultdict(list)
    for channel in channels:
        groups[channel.path, channel.interpolation, channel.values.shape[2]].append(channel)
    return list(map(Sampler, groups.values()))


def _hermite(a: np.ndarray, out_a: np.ndarray, b: np.ndarray, in_b: np.ndarray, t: np.ndarray) -> np.ndarray:
    """Evaluate the cubic Hermite spline from `a` to `b`, whose tangents are per unit of `t`."""
    blend = t * t * (3 - 2 * t)
    return (1 - blend) * a + blend * b + t * (1 - t) * ((1 - t) * out_a - t * in_b)


def _slerp(a: np.ndarray, b: np.ndarray, t: np.ndarray) -> np.ndarray:
    """Interpolate unit quaternions along the shorter arc (Shoemake 1985). The result is not normalised."""
    cosine = (a * b).sum(axis=1, keepdims=True)
    half_turns = np.arccos(np.minimum(np.abs(cosine), 1)) / np.pi
    # The weights are in proportion to sin((1 - t) θ) and sin(t θ). As sincs they stay defined at θ = 0.
    weight_a, weight_b = (1 - t) * np.sinc((1 - t) * half_turns), t * np.sinc(t * half_turns)
    return weight_a * a + np.copysign(weight_b, cosine) * b


def _normalized(quaternions: np.ndarray) -> np.ndarray:
    lengths = np.linalg.norm(quaternions, axis=1, keepdims=True)
    return quaternions / np.where(lengths > 0, lengths, 1)
