"""Sampled spectra, and their reduction to linear RGB."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from viewer.errors import ViewerError

_WAVELENGTHS = np.arange(360.0, 831.0)  # nm

# The CIE 1931 observer as sums of lopsided Gaussians (Wyman, Sloan and Shirley 2013, the multi-lobe fit).
# Each lobe: weight, centre, inverse width below the centre, inverse width above it.
_OBSERVER = (
    ((0.362, 442.0, 0.0624, 0.0374), (1.056, 599.8, 0.0264, 0.0323), (-0.065, 501.1, 0.0490, 0.0382)),
    ((0.821, 568.8, 0.0213, 0.0247), (0.286, 530.9, 0.0613, 0.0322)),
    ((1.217, 437.0, 0.0845, 0.0278), (0.681, 459.0, 0.0385, 0.0725)),
)
_XYZ_TO_SRGB = ((3.2406, -1.5372, -0.4986), (-0.9689, 1.8758, 0.0415), (0.0557, -0.2040, 1.0570))


@dataclass(frozen=True)
class Spectrum:
    """A reflectance or a light, sampled at rising wavelengths in nm. The end values hold beyond them."""

    wavelengths: Sequence[float] | np.ndarray
    values: Sequence[float] | np.ndarray

    def __post_init__(self) -> None:
        try:
            samples = np.array([self.wavelengths, self.values], float)
        except (TypeError, ValueError):
            samples = np.zeros(0)
        if samples.ndim != 2 or samples.shape[1] < 2 or not (np.abs(samples) < 1e30).all():
            raise ViewerError("a spectrum needs two or more wavelengths, and as many finite values")
        if (np.diff(samples[0]) <= 0).any():
            raise ViewerError("a spectrum's wavelengths must rise")
        if samples[0, -1] < _WAVELENGTHS[0] or samples[0, 0] > _WAVELENGTHS[-1]:
            raise ViewerError("a spectrum's wavelengths are in nm, and must reach into 360 to 830")
        object.__setattr__(self, "wavelengths", tuple(samples[0].tolist()))
        object.__setattr__(self, "values", tuple(samples[1].tolist()))

    def rgb(self, light: "Spectrum | None" = None) -> tuple[float, ...]:
        """Linear sRGB of this spectrum, or of its product with `light`. A flat spectrum of 1 is white."""
        power = self._resampled() if light is None else self._resampled() * light._resampled()
        return tuple(np.maximum(_rgb_weights() @ power, 0).tolist())

    def _resampled(self) -> np.ndarray:
        return np.interp(_WAVELENGTHS, self.wavelengths, self.values)


@cache
def _rgb_weights() -> np.ndarray:
    xyz = np.zeros((3, len(_WAVELENGTHS)))
    for curve, lobes in zip(xyz, _OBSERVER, strict=True):
        for weight, centre, below, above in lobes:
            offset = _WAVELENGTHS - centre
            curve += weight * np.exp(-0.5 * (offset * np.where(offset < 0, below, above)) ** 2)
    weights = np.array(_XYZ_TO_SRGB) @ xyz
    return weights / weights.sum(axis=1, keepdims=True)
