"""The sRGB transfer function (IEC 61966-2-1), between linear light and screen values."""

from collections.abc import Sequence

import numpy as np

LINEAR_BELOW = 0.0031308


def srgb_encoded(linear: np.ndarray) -> np.ndarray:
    return np.where(linear <= LINEAR_BELOW, linear * 12.92, 1.055 * np.abs(linear) ** (1 / 2.4) - 0.055)


def srgb_decoded(shown: np.ndarray) -> np.ndarray:
    return np.where(shown <= 0.04045, shown / 12.92, np.abs((shown + 0.055) / 1.055) ** 2.4)


def shown_color(color: Sequence[float], is_linear: bool) -> tuple[float, ...]:
    """The RGB that a swatch of it needs."""
    clamped = np.clip(color[:3], 0, 1)
    return tuple((srgb_encoded(clamped) if is_linear else clamped).tolist())
