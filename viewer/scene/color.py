"""Colour conversions: sampled spectra to linear RGB, and the sRGB transfer function (IEC 61966-2-1)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from viewer.errors import ViewerError

_WAVELENGTHS = np.arange(360.0, 831.0)  # nm

# The CIE 1931 observer as sums of piecewise Gaussians (Wyman, Sloan and Shirley 2013, the multi-lobe fit).
# The rows are X, Y and Z. Each lobe: weight, centre, inverse width below the centre, inverse width above it.
_OBSERVER = (
    ((0.362, 442.0, 0.0624, 0.0374), (1.056, 599.8, 0.0264, 0.0323), (-0.065, 501.1, 0.0490, 0.0382)),
    ((0.821, 568.8, 0.0213, 0.0247), (0.286, 530.9, 0.0613, 0.0322)),
    ((1.217, 437.0, 0.0845, 0.0278), (0.681, 459.0, 0.0385, 0.0725)),
)
_XYZ_TO_SRGB = ((3.2406, -1.5372, -0.4986), (-0.9689, 1.8758, 0.0415), (0.0557, -0.2040, 1.0570))

SRGB_LINEAR_LIMIT = 0.0031308  # the linear value at which the sRGB curve's straight segment ends


@dataclass(frozen=True)
class Spectrum:
    """A sampled spectrum of a reflectance or a light. It is accepted wherever a colour is.

    It is interpolated linearly between the samples, and is constant beyond the first and the last.

    Attributes:
        wavelengths: Two or more strictly increasing wavelengths, in nanometres. Their span must overlap the
            visible range, 360 to 830.
        values: The reflectance or the relative power at each wavelength. A constant 1 is white.

    Raises:
        ViewerError: If there are fewer than two samples, the lengths differ, a number is not finite, or the
            wavelengths do not increase or miss the visible range.
    """

    wavelengths: Sequence[float] | np.ndarray
    values: Sequence[float] | np.ndarray

    def __post_init__(self) -> None:
        try:
            samples = np.array([self.wavelengths, self.values], float)
        except (TypeError, ValueError):
            samples = np.zeros(0)
        if samples.ndim != 2 or samples.shape[1] < 2 or not (np.abs(samples) < 1e30).all():
            raise ViewerError(
                "a spectrum needs two or more wavelengths, and as many finite values below 1e30"
            )
        if (np.diff(samples[0]) <= 0).any():
            raise ViewerError("a spectrum's wavelengths must be strictly increasing")
        if samples[0, -1] < _WAVELENGTHS[0] or samples[0, 0] > _WAVELENGTHS[-1]:
            raise ViewerError("a spectrum's wavelengths are in nm, and must overlap the range 360 to 830")
        object.__setattr__(self, "wavelengths", tuple(samples[0].tolist()))
        object.__setattr__(self, "values", tuple(samples[1].tolist()))

    def rgb(self, light: "Spectrum | None" = None) -> tuple[float, ...]:
        """Convert the spectrum to linear sRGB, by the CIE 1931 observer.

        Args:
            light: An illuminant to multiply the spectrum by first. None is a constant 1.

        Returns:
            Linear (r, g, b), with negative channels clamped to 0. A constant spectrum of 1 gives (1, 1, 1).
        """
        power = self._resampled() if light is None else self._resampled() * light._resampled()
        return tuple(np.maximum(_rgb_weights() @ power, 0).tolist())

    def _resampled(self) -> np.ndarray:
        """Return the values at 1 nm steps over the visible range."""
        return np.interp(_WAVELENGTHS, self.wavelengths, self.values)


@cache
def _rgb_weights() -> np.ndarray:
    """Return the (3, wavelengths) matrix from a resampled spectrum to linear sRGB. Each row sums to 1."""
    xyz = np.zeros((3, len(_WAVELENGTHS)))
    for curve, lobes in zip(xyz, _OBSERVER, strict=True):
        for weight, center, below, above in lobes:
            offset = _WAVELENGTHS - center
            curve += weight * np.exp(-0.5 * (offset * np.where(offset < 0, below, above)) ** 2)
    weights = np.array(_XYZ_TO_SRGB) @ xyz
    return weights / weights.sum(axis=1, keepdims=True)


def linear_to_srgb(linear: np.ndarray) -> np.ndarray:
    """Encode linear values to sRGB, without clamping."""
    return np.where(linear <= SRGB_LINEAR_LIMIT, linear * 12.92, 1.055 * np.abs(linear) ** (1 / 2.4) - 0.055)


def srgb_to_linear(encoded: np.ndarray) -> np.ndarray:
    """Decode sRGB values to linear, without clamping."""
    return np.where(encoded <= 0.04045, encoded / 12.92, np.abs((encoded + 0.055) / 1.055) ** 2.4)


def swatch_color(color: Sequence[float], is_linear: bool) -> tuple[float, ...]:
    """Return the clamped sRGB triple that displays a colour in a swatch, encoding it if `is_linear`."""
    clamped = np.clip(color[:3], 0, 1)
    return tuple((linear_to_srgb(clamped) if is_linear else clamped).tolist())
