"""The sRGB transfer function (IEC 61966-2-1), between linear light and screen values."""

import numpy as np


def srgb_encoded(linear: np.ndarray) -> np.ndarray:
    return np.where(linear <= 0.0031308, linear * 12.92, 1.055 * np.abs(linear) ** (1 / 2.4) - 0.055)


def srgb_decoded(shown: np.ndarray) -> np.ndarray:
    return np.where(shown <= 0.04045, shown / 12.92, np.abs((shown + 0.055) / 1.055) ** 2.4)
