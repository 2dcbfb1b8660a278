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
from viewer.files import PathLike, remove_link, write_file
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
        differing: The number of pixels in which some channel differs by more than `tolerance`. For unequal
            sizes, a pixel outside the overlap differs by 255.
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
            template = "mismatch: the picture is {} x {} and the reference is {} x {}"
            return template.format(*self.size, *self.reference_size)
        return (
            f"{'match' if self.passed else 'mismatch'}: {self.differing:,} of {self.pixels:,} pixels "
            f"({self.differing / self.pixels:.3%}) differ by more than {self.tolerance:g} of 255, "
            f"and {100 * self.outliers:g}% are allowed; the largest difference is {self.largest}"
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
            shape (height, width) or (height, width, c), with c = 1, 3 or 4, top row first. Integers run from
            0 to 255, and floats from 0 to 1.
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
    got, reference = as_rgba8(got), as_rgba8(reference)
    errors = _pixel_errors(got, reference)
    differing = int(np.count_nonzero(errors > tolerance))
    return Comparison(
        passed=got.shape == reference.shape and differing / errors.size <= outliers,
        differing=differing,
        pixels=errors.size,
        largest=int(errors.max()),
        tolerance=tolerance,
        outliers=outliers,
        size=(got.shape[1], got.shape[0]),
        reference_size=(reference.shape[1], reference.shape[0]),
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
        reference: The path of an 8-bit reference image, which is never overwritten. It must be a file: for
            an array, use `compare_pictures`.
        output: The PNG file for `got` on a mismatch. If this is the reference, `NAME.got.png` is used.
        tolerance: The difference to allow in each channel, in 8-bit levels from 0 to 255.
        outliers: The fraction of the pixels, from 0 to 1, that may exceed `tolerance`.

    Returns:
        The comparison, which is truthy on a match. On a mismatch, its `output` and `diff` name the files.

    Raises:
        ViewerError: An image cannot be read or is invalid, a file cannot be written, or `tolerance` or
            `outliers` is out of range. A mismatch raises nothing.
    """
    got, reference_pixels = as_rgba8(got), read_rgba8(Path(reference))
    result = compare_pictures(got, reference_pixels, tolerance, outliers)
    output = Path(output)
    diff = _avoid_reference(reference, output.with_suffix(".diff.png"))
    if result.passed:
        with suppress(OSError):
            diff.unlink()
        return result
    output = _avoid_reference(reference, output)
    write_file(output, encode_png(got))
    remove_link(diff)  # the name is generated, so a link there must not redirect the write
    write_file(diff, encode_png(diff_image(got, reference_pixels, tolerance)))
    return replace(result, output=output, diff=diff)


def check_tolerances(tolerance: float, outliers: float) -> None:
    """Raise `ViewerError` unless `tolerance` is from 0 to 255 and `outliers` is from 0 to 1."""
    if not isinstance(tolerance, Real) or not 0 <= float(tolerance) <= 255:
        raise ViewerError(f"tolerance: expected levels from 0 to 255, not {tolerance!r}")
    if not isinstance(outliers, Real) or not 0 <= float(outliers) <= 1:
        raise ViewerError(f"outliers: expected a fraction from 0 to 1, such as 0.01 for 1%, not {outliers!r}")


def as_rgba8(pixels: ArrayLike | PathLike) -> np.ndarray:
    """Convert an image file, a Pillow image, or a grey, RGB or RGBA array to (height, width, 4) uint8.

    Integers must run from 0 to 255, and floats from 0 to 1. A `ShaderPicture`, a fragment shader's output,
    is clamped; any other value out of range, or any NaN, raises `ViewerError`. uint8 RGBA is not copied.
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
        expected = "(height, width) or (height, width, c), with c = 1, 3 or 4 channels"
        raise ViewerError(f"picture: expected {expected}, not {array.shape}")
    if array.dtype != np.uint8:
        # Reject values out of range: clamped, any image in the wrong units would compare as white.
        full_scale = 255 if array.dtype.kind in "iu" else 1
        low, high = float(array.min()), float(array.max())
        half_level = 0.5 * full_scale / 255
        if math.isnan(low) or low < -half_level or high > full_scale + half_level:
            raise ViewerError(
                f"picture: expected {array.dtype} from 0 to {full_scale}, not {low:g} to {high:g}"
            )
        array = np.rint(array * (255 / full_scale)).clip(0, 255).astype(np.uint8)
    if array.shape[2:] == (4,):
        return array
    picture = np.full((*array.shape[:2], 4), 255, np.uint8)
    picture[..., :3] = np.atleast_3d(array)
    return picture


def _pixel_errors(got: np.ndarray, reference: np.ndarray) -> np.ndarray:
    """Return each pixel's largest absolute channel difference between two uint8 RGBA images.

    The result is large enough to cover both. It is 255 outside their overlap, and 0 where both have alpha 0.
    """
    height, width = map(min, got.shape[:2], reference.shape[:2])
    errors = np.full(np.maximum(got.shape[:2], reference.shape[:2]), 255, np.uint8)
    got, reference = got[:height, :width], reference[:height, :width]
    overlap = errors[:height, :width]
    overlap[:] = 0
    for a, b in zip(np.moveaxis(got, 2, 0), np.moveaxis(reference, 2, 0), strict=True):
        np.maximum(overlap, np.maximum(a, b) - np.minimum(a, b), out=overlap)  # |a - b| with no wraparound
    overlap[(got[..., 3] | reference[..., 3]) == 0] = 0  # PNG optimisers rewrite invisible pixels' colour
    return errors


def diff_image(got: np.ndarray, reference: np.ndarray, tolerance: float) -> np.ndarray:
    """Build an RGB diff: blue within the tolerance, red to yellow beyond it, else the dim grey reference."""
    errors = _pixel_errors(got, reference)
    levels = np.arange(256)
    palette = np.zeros((256, 3), int)  # RGB for each difference
    palette[:, 0] = 128 + _DIFF_GAIN * levels  # red saturates at a difference of 8
    palette[:, 1] = _DIFF_GAIN // 2 * (levels - 8)  # and from there green rises, towards yellow
    palette[levels <= tolerance] = (20, 40, 130)  # blue
    picture = palette.clip(0, 255).astype(np.uint8)[errors]
    grey = np.zeros_like(errors)
    brightness = np.minimum(reference[..., :3].max(axis=2), reference[..., 3])  # black where transparent
    grey[: reference.shape[0], : reference.shape[1]] = brightness // _DIFF_DIMMING
    return np.where(errors[..., None] == 0, grey[..., None], picture)


def _avoid_reference(reference: PathLike, path: Path) -> Path:
    """Return `path`, or `NAME.got.png` instead if writing to it would overwrite the reference."""
    with suppress(OSError):
        if path.samefile(reference):
            return path.with_suffix(".got.png")
    return path
