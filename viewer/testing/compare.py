"""Whether two pictures are the same but for rounding, and where they are not."""

import math
import os
from contextlib import suppress
from dataclasses import dataclass, replace
from numbers import Real
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from viewer.errors import ViewerError
from viewer.files import PathLike, write_file
from viewer.formats.image import is_pillow_image, pillow_pixels, read_picture
from viewer.formats.png import png_bytes
from viewer.headless.shader_picture import ShaderPicture

DEFAULT_TOLERANCE = 2  # levels of 255: one for rounding a vertex's colour, and one for the pixel's
DEFAULT_OUTLIERS = 0.001  # of all pixels: drivers disagree on a few along the edges

_GAIN = 16
_DIMMED = 6  # the unchanged picture shows through at one part in this many


@dataclass(frozen=True)
class Comparison:
    """How far one picture is from another. It is true if it passed, and prints as a one-line score."""

    passed: bool
    differing: int  # pixels with a channel off by more than `tolerance`
    pixels: int
    largest: int  # difference in any channel, in levels of 255
    tolerance: float
    outliers: float
    size: tuple[int, int]  # width, height
    reference_size: tuple[int, int]
    output: Path | None = None  # the files that `check_picture` wrote
    diff: Path | None = None

    def __bool__(self) -> bool:
        return self.passed

    def __str__(self) -> str:
        if self.size != self.reference_size:
            return "mismatch: the picture is {} x {} and the reference is {} x {}".format(
                *self.size, *self.reference_size
            )
        return (
            f"{'match' if self.passed else 'mismatch'}: {self.differing:,} of {self.pixels:,} pixels "
            f"({self.differing / self.pixels:.3%}) differ by more than {self.tolerance:g} of 255, "
            f"and {100 * self.outliers:g}% may; the largest difference is {self.largest}"
        )


def compare_pictures(
    got: ArrayLike | PathLike,
    reference: ArrayLike | PathLike,
    tolerance: float = DEFAULT_TOLERANCE,
    outliers: float = DEFAULT_OUTLIERS,
) -> Comparison:
    """Pass if at most the share `outliers` of the pixels has a channel off by more than `tolerance`."""
    check_tolerances(tolerance, outliers)
    got, want = as_picture(got), as_picture(reference)
    errors = _errors(got, want)
    differing = int(np.count_nonzero(errors > tolerance))
    return Comparison(
        passed=got.shape == want.shape and differing / errors.size <= outliers,
        differing=differing,
        pixels=errors.size,
        largest=int(errors.max()),
        tolerance=tolerance,
        outliers=outliers,
        size=(got.shape[1], got.shape[0]),
        reference_size=(want.shape[1], want.shape[0]),
    )


def check_picture(
    got: ArrayLike | PathLike,
    reference: PathLike,
    output: PathLike,
    tolerance: float = DEFAULT_TOLERANCE,
    outliers: float = DEFAULT_OUTLIERS,
) -> Comparison:
    """Compare with a stored picture. On a mismatch, write `got` to `output`, and NAME.diff.png beside it.

    The reference is never written to: where `output` is the reference, `got` goes to NAME.got.png.
    """
    got, want = as_picture(got), read_picture(Path(reference))
    result = compare_pictures(got, want, tolerance, outliers)
    output = Path(output)
    diff = _apart_from(reference, output.with_suffix(".diff.png"))
    if result.passed:
        with suppress(OSError):
            diff.unlink()
        return result
    output = _apart_from(reference, output)
    write_file(output, png_bytes(got))
    write_file(diff, png_bytes(_diff_picture(got, want, tolerance)))
    return replace(result, output=output, diff=diff)


def check_tolerances(tolerance: float, outliers: float) -> None:
    if not isinstance(tolerance, Real) or not 0 <= float(tolerance) <= 255:
        raise ViewerError(f"tolerance: expected levels from 0 to 255, not {tolerance!r}")
    if not isinstance(outliers, Real) or not 0 <= float(outliers) <= 1:
        raise ViewerError(f"outliers: expected a share from 0 to 1, such as 0.01 for 1%, not {outliers!r}")


def as_picture(pixels: ArrayLike | PathLike) -> np.ndarray:
    """A file, a Pillow image, or an array of grey, RGB or RGBA, as (height, width, 4) uint8.

    Integers run from 0 to 255, and floats from 0 to 1.
    """
    if isinstance(pixels, str | os.PathLike):
        return read_picture(pixels)
    if is_pillow_image(pixels):
        return pillow_pixels(pixels)
    if isinstance(pixels, ShaderPicture) and pixels.dtype.kind == "f":
        if report := pixels.nan_report():
            raise ViewerError(f"picture: {report}")
        pixels.warn_if_invisible()
        pixels = pixels.shown()
    array = np.asarray(pixels)
    if array.dtype.kind not in "fiub":
        raise ViewerError(f"picture: expected an array of numbers, not {pixels!r:.60}")
    if not array.size or array.ndim < 2 or array.shape[2:] not in ((), (1,), (3,), (4,)):
        raise ViewerError(f"picture: expected (height, width) with 1, 3 or 4 channels, not {array.shape}")
    if array.dtype != np.uint8:
        # Clipping would let a picture in the wrong units pass as white, whatever it shows.
        top = 255 if array.dtype.kind in "iu" else 1
        low, high = float(array.min()), float(array.max())
        if math.isnan(low) or low < -0.5 * top / 255 or high > top + 0.5 * top / 255:
            raise ViewerError(f"picture: expected {array.dtype} from 0 to {top}, not {low:g} to {high:g}")
        array = np.rint(array * (255 / top)).clip(0, 255).astype(np.uint8)
    if array.shape[2:] == (4,):
        return array
    picture = np.full((*array.shape[:2], 4), 255, np.uint8)
    picture[..., :3] = np.atleast_3d(array)
    return picture


def _errors(got: np.ndarray, want: np.ndarray) -> np.ndarray:
    """Each pixel's largest difference in a channel; 255 where only one of the pictures reaches."""
    height, width = map(min, got.shape[:2], want.shape[:2])
    errors = np.full(np.maximum(got.shape[:2], want.shape[:2]), 255, np.uint8)
    shared, got, want = errors[:height, :width], got[:height, :width], want[:height, :width]
    shared[:] = 0
    for a, b in zip(np.moveaxis(got, 2, 0), np.moveaxis(want, 2, 0), strict=True):
        np.maximum(shared, np.maximum(a, b) - np.minimum(a, b), out=shared)
    shared[(got[..., 3] | want[..., 3]) == 0] = 0  # PNG optimisers rewrite the colour of invisible pixels
    return errors


def _diff_picture(got: np.ndarray, want: np.ndarray, tolerance: float) -> np.ndarray:
    """The reference, dim and grey. Differences within the tolerance are blue; others go red to yellow."""
    errors = _errors(got, want)
    levels = np.arange(256)
    palette = np.zeros((256, 3), int)
    palette[:, 0] = 128 + _GAIN * levels
    palette[:, 1] = _GAIN // 2 * (levels - 8)
    palette[levels <= tolerance] = (20, 40, 130)
    picture = palette.clip(0, 255).astype(np.uint8)[errors]
    grey = np.zeros_like(errors)
    grey[: want.shape[0], : want.shape[1]] = np.minimum(want[..., :3].max(axis=2), want[..., 3]) // _DIMMED
    return np.where(errors[..., None] == 0, grey[..., None], picture)


def _apart_from(reference: PathLike, path: Path) -> Path:
    with suppress(OSError):
        if path.samefile(reference):
            return path.with_suffix(".got.png")
    return path
