"""Comparing the driver's results with the wanted ones, and the tolerances that any conformant GPU meets.

No tolerance allows for rasterisation rules. A check keeps clear of them, by comparing only the pixels that
`away_from_edges` selects.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage


class Tolerance(NamedTuple):
    """The largest error that passes. With `unit` "%", the error is relative to the wanted value."""

    limit: float
    unit: str


# An 8-bit channel may be rounded either way, which costs one level. The other level is for a second rounding
# in blending, filter weights of 8 bits, vertices snapped to 1/16 pixel, and approximate pow, exp and atan.
PIXEL = Tolerance(2, " levels")
# The environment's shadows come from one blurred map for each patch of the sky. On any driver that is up to
# two levels from the true penumbra, besides the error of a pixel.
SOFT_SHADOW = Tolerance(4, " levels")
# A mean over a block of pixels has the error of a pixel. One level more is for the few pixels of a silhouette
# that the driver and the one that made the stored array give to different surfaces.
BLOCK_MEAN = Tolerance(3, " levels")
# A vertex that is snapped to 1/16 pixel shifts the values that are interpolated from it, and these scenes
# vary by up to a tenth from one pixel to the next.
INTERPOLATED = Tolerance(0.5, "%")
# GLSL's built-in functions may be wrong by 2^-11, in the loosest of Khronos's precision tables, and a
# formula chains a few of them.
ARITHMETIC = Tolerance(0.2, "%")
# Over a long slanted edge, the covered samples measure the area wherever they lie in the pixel. That leaves
# each of two edges' ends snapped to 1/16 pixel, and the rounding of the resolve.
COVERAGE = Tolerance(0.1, " pixels")

_SMALLEST_SCALE = 0.1  # an error is taken relative to this where the wanted value is nearer to 0
_EDGE_MARGIN = 2  # in pixels; a line may stray by one, and a filtered shadow's edge is narrower


class Comparison(NamedTuple):
    """The outcome of comparing one result. `severity` is the error over the tolerance, so over 1 fails."""

    severity: float
    detail: str


Comparisons = Iterator[Comparison]
Check = Callable[[], Comparisons]


class NotRun(Exception):
    """A check raises this, with the reason, if it needs something that the driver may legitimately lack."""


def compare(
    subject: str, got: ArrayLike, wanted: ArrayLike, tolerance: Tolerance, where: np.ndarray | None = None
) -> Comparison:
    """Compare two arrays by their worst element. NaN fails, and so does comparing no elements.

    Args:
        subject: The name of the values, for the report of a failure.
        got: The driver's result.
        wanted: The right result, which is broadcast to the shape of `got`.
        tolerance: The largest error that passes.
        where: A mask over the leading axes of `got`, which selects the elements to compare.
    """
    got = np.asarray(got, float)
    wanted = np.broadcast_to(np.asarray(wanted, float), got.shape)
    if not got.size or (where is not None and not where.any()):
        return Comparison(math.inf, f"{subject}: nothing to compare")
    scale = np.maximum(abs(wanted), _SMALLEST_SCALE) / 100 if tolerance.unit == "%" else 1
    with np.errstate(invalid="ignore"):
        errors = np.array(abs(got - wanted) / scale)
    errors[np.isnan(errors)] = np.inf
    if where is not None:
        errors[~where] = 0
    index = np.unravel_index(errors.argmax(), errors.shape)
    severity = float(errors[index]) / tolerance.limit
    detail = f"off by {round(errors[index], 3):.3g} of {tolerance.limit:g}{tolerance.unit}"
    if severity > 1:
        element = f"{subject}{list(map(int, index)) or ''}"
        detail += f": {element} is {got[index]:.4g}, wanted {wanted[index]:.4g}"
    return Comparison(severity, detail)


def compare_picture(
    picture: np.ndarray, color: ArrayLike, where: np.ndarray | None = None, tolerance: Tolerance = PIXEL
) -> Comparison:
    """Compare an 8-bit picture with the wanted RGB or RGBA colours, which are clamped to 0..1."""
    wanted = 255 * np.clip(np.asarray(color), 0, 1)
    return compare("pixel", picture[..., : wanted.shape[-1]], wanted, tolerance, where)


def compare_exactly(subject: str, got: object, wanted: object) -> Comparison:
    """Compare two plain Python values, which must be equal."""
    if got == wanted:
        return Comparison(0, "exact")
    return Comparison(math.inf, f"{subject} is {got!r}, wanted {wanted!r}")


def away_from_edges(*regions: np.ndarray) -> np.ndarray:
    """Return a mask of the pixels that are clear of the outlines of all the masks in `regions`."""
    side = 2 * _EDGE_MARGIN + 1
    is_uniform = [
        ndimage.minimum_filter(mask, side) == ndimage.maximum_filter(mask, side) for mask in regions
    ]
    return np.all(is_uniform, axis=0)
