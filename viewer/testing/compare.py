"""Per-pixel image comparison with a tolerance, and diff images that show where two images disagree."""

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
from viewer.formats.image import is_pillow_image, pillow_pixels, read_rgba8
from viewer.formats.png import encode_png
from viewer.headless.shader_picture import ShaderPicture

DEFAULT_TOLERANCE = 2  # 8-bit levels: one for rounding a vertex colour, and one for rounding the pixel
DEFAULT_OUTLIERS = 0.001  # fraction of all pixels: drivers rasterise a few edge pixels differently

_DIFF_GAIN = 16  # amplifies differences in the diff image
_DIFF_DIMMING = 6  # divides the brightness of unchanged pixels in the diff image


@dataclass(frozen=True)
class Comparison:
    """The result of comparing an image with a reference. It is truthy if it passed, and prints as one line.

    Attributes:
        passed: Whether the sizes are equal, and at most the fraction `outliers` of the pixels differ.
        differing: The number of pixels in which some channel differs by more than `tolerance`.
        pixels: The number of pixels compared. For unequal sizes, the greater width times the greater height.
        largest: The largest difference in any channel, in 8-bit levels from 0 to 255.
        tolerance: The per-channel difference that was allowed, in 8-bit levels.
        outliers: The fraction of the pixels that was allowed to exceed `tolerance`.
        size: The (width, height) of the image.
        reference_size: The (width, height) of the reference.
        output: The file to which `check_picture` wrote the image on a mismatch, or else None.
        diff: The diff image that `check_picture` wrote on a mismatch, or else None.
    """

    passed: bool
    differing: int
    pixels: int
    largest: int
    tolerance: float
    outliers: float
    size: tuple[int, int]
    reference_size: tuple[int, int]
    output: Path | None = None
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
    """Compare an image with a reference, pixel by pixel, in 8-bit RGBA.

    The colour of a pixel that is fully transparent in both images is ignored.

    Args:
        got: The image under test: an image file, a Pillow image, the result of `glsl_picture`, or an array of
            shape (height, width) or (height, width, 1, 3 or 4), top row first. Integers run from 0 to 255,
            and floats from 0 to 1.
        reference: The expected image, in any of the same forms.
        tolerance: The difference to allow in each channel, in 8-bit levels from 0 to 255.
        outliers: The fraction of the pixels, from 0 to 1, that may exceed `tolerance`.

    Returns:
        The comparison, which is truthy if the images match. Images of different sizes never match.

    Raises:
        ViewerError: An image cannot be read, has a wrong shape, or holds NaN or values out of range; or
            `tolerance` or `outliers` is out of range.
    """
    check_tolerances(tolerance, outliers)
    got, want = as_rgba8(got), as_rgba8(reference)
    errors = _pixel_errors(got, want)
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
    """Compare an image with a reference file, and on a mismatch write the image and a diff image.

    The diff image is `NAME.diff.png`, beside `output`. It shows the reference in dim grey, differences within
    the tolerance in blue, and larger ones from red to yellow. A match deletes a stale diff image.

    Args:
        got: The image under test, in any form that `compare_pictures` takes.
        reference: The reference image file, which is never overwritten.
        output: The PNG file for `got` on a mismatch. If this is the reference, `NAME.got.png` is used.
        tolerance: The difference to allow in each channel, in 8-bit levels from 0 to 255.
        outliers: The fraction of the pixels, from 0 to 1, that may exceed `tolerance`.

    Returns:
        The comparison, which is truthy on a match. On a mismatch, its `output` and `diff` name the files.

    Raises:
        ViewerError: An image cannot be read or is invalid, a file cannot be written, or `tolerance` or
            `outliers` is out of range. A mismatch raises nothing.
    """
    got, want = as_rgba8(got), read_rgba8(Path(reference))
    result = compare_pictures(got, want, tolerance, outliers)
    output = Path(output)
    diff = _avoid_reference(reference, output.with_suffix(".diff.png"))
    if result.passed:
        with suppress(OSError):
            diff.unlink()
        return result
    output = _avoid_reference(reference, output)
    write_file(output, encode_png(got))
    write_file(diff, encode_png(_diff_image(got, want, tolerance)))
    return replace(result, output=output, diff=diff)


def check_tolerances(tolerance: float, outliers: float) -> None:
    """Raise `ViewerError` unless `tolerance` is from 0 to 255 and `outliers` is from 0 to 1."""
    if not isinstance(tolerance, Real) or not 0 <= float(tolerance) <= 255:
        raise ViewerError(f"tolerance: expected levels from 0 to 255, not {tolerance!r}")
    if not isinstance(outliers, Real) or not 0 <= float(outliers) <= 1:
        raise ViewerError(f"outliers: expected a fraction from 0 to 1, such as 0.01 for 1%, not {outliers!r}")


def as_rgba8(pixels: ArrayLike | PathLike) -> np.ndarray:
    """Convert an image file, a Pillow image, or a grey, RGB or RGBA array to (height, width, 4) uint8.

    Integers must run from 0 to 255, and floats from 0 to 1. Only a `ShaderPicture` is clamped to that range.
    """
    if isinstance(pixels, str | os.PathLike):
        return read_rgba8(pixels)
    if is_pillow_image(pixels):
        return pillow_pixels(pixels)
    if isinstance(pixels, ShaderPicture) and pixels.dtype.kind == "f":
        if report := pixels.nan_report():
            raise ViewerError(f"picture: {report}")
        pixels.warn_if_invisible()
        pixels = pixels.clamped()
    array = np.asarray(pixels)
    if array.dtype.kind not in "fiub":
        raise ViewerError(f"picture: expected an array of numbers, not {pixels!r:.60}")
    if not array.size or array.ndim < 2 or array.shape[2:] not in ((), (1,), (3,), (4,)):
        raise ViewerError(f"picture: expected (height, width) with 1, 3 or 4 channels, not {array.shape}")
    if array.dtype != np.uint8:
        # Reject values out of range: clamped, any image in the wrong units would compare as white.
        full_scale = 255 if array.dtype.kind in "iu" else 1
        low, high = float(array.min()), float(array.max())
        if math.isnan(low) or low < -0.5 * full_scale / 255 or high > full_scale + 0.5 * full_scale / 255:
            raise ViewerError(
                f"picture: expected {array.dtype} from 0 to {full_scale}, not {low:g} to {high:g}"
            )
        array = np.rint(array * (255 / full_scale)).clip(0, 255).astype(np.uint8)
    if array.shape[2:] == (4,):
        return array
    picture = np.full((*array.shape[:2], 4), 255, np.uint8)
    picture[..., :3] = np.atleast_3d(array)
    return picture


def _pixel_errors(got: np.ndarray, want: np.ndarray) -> np.ndarray:
    """Return each pixel's largest absolute channel difference, or 255 where only one image has a pixel."""
    height, width = map(min, got.shape[:2], want.shape[:2])
    errors = np.full(np.maximum(got.shape[:2], want.shape[:2]), 255, np.uint8)
    overlap, got, want = errors[:height, :width], got[:height, :width], want[:height, :width]
    overlap[:] = 0
    for a, b in zip(np.moveaxis(got, 2, 0), np.moveaxis(want, 2, 0), strict=True):
        np.maximum(overlap, np.maximum(a, b) - np.minimum(a, b), out=overlap)
    overlap[(got[..., 3] | want[..., 3]) == 0] = 0  # PNG optimisers rewrite the colour of invisible pixels
    return errors


def _diff_image(got: np.ndarray, want: np.ndarray, tolerance: float) -> np.ndarray:
    """Build an RGB diff: blue within the tolerance, red to yellow beyond it, else the dim grey reference."""
    errors = _pixel_errors(got, want)
    levels = np.arange(256)
    palette = np.zeros((256, 3), int)
    palette[:, 0] = 128 + _DIFF_GAIN * levels
    palette[:, 1] = _DIFF_GAIN // 2 * (levels - 8)
    palette[levels <= tolerance] = (20, 40, 130)
    picture = palette.clip(0, 255).astype(np.uint8)[errors]
    grey = np.zeros_like(errors)
    grey[: want.shape[0], : want.shape[1]] = (
        np.minimum(want[..., :3].max(axis=2), want[..., 3]) // _DIFF_DIMMING
    )
    return np.where(errors[..., None] == 0, grey[..., None], picture)


def _avoid_reference(reference: PathLike, path: Path) -> Path:
    """Return `path`, or `NAME.got.png` instead if writing to it would overwrite the reference."""
    with suppress(OSError):
        if path.samefile(reference):
            return path.with_suffix(".got.png")
    return path
