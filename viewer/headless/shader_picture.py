"""The array types of a fragment shader's unclamped float output, and their conversion for display."""

from typing import Any

import numpy as np

from viewer.errors import warn
from viewer.formats.png import encode_png


class ShaderPicture(np.ndarray):
    """A fragment shader's output: float32 RGBA of shape (height, width, 4), top row first.

    The type marks it to be clamped to 0..1 when it is saved or compared, which other float arrays are not.
    Arithmetic on it gives a plain array, since the result's range is no longer known.
    """

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False, /) -> Any:
        """Return a numpy operation's result as a plain array, or as a scalar if it has no dimensions."""
        return np.asarray(array)[()]

    def _repr_png_(self) -> bytes | None:
        """Return a PNG for Jupyter to display, or None for a slice that is no longer an RGBA image."""
        return encode_png(self.to_uint8()) if self.shape[2:] == (4,) and self.size else None

    def clamped(self) -> np.ndarray:
        """Return the colours as a display would show them, clamped to 0..1. NaN stays NaN."""
        return np.clip(np.asarray(self), 0, 1)

    def to_uint8(self) -> np.ndarray:
        """Return the clamped colours quantised to uint8, with 0 for NaN."""
        return np.rint(255 * np.nan_to_num(self.clamped())).astype(np.uint8)

    def nan_report(self) -> str | None:
        """Return a message that counts the NaN pixels and locates the first; None if none, or if not 3D."""
        if self.ndim != 3 or not (is_nan := np.isnan(self.clamped()).any(axis=2)).any():
            return None
        row, column = np.argwhere(is_nan)[0]
        return (
            f"{is_nan.sum():,} of {is_nan.size:,} pixels are NaN, the first at row {row}, column {column}, "
            f"whose centre is ({column + 0.5}, {len(self) - row - 0.5}) from the lower left"
        )

    def warn_if_invisible(self) -> None:
        """Warn if the image has colour, but its alpha is 0 everywhere."""
        clamped = self.clamped()
        if clamped.shape[2:] == (4,) and clamped.any() and not clamped[..., 3].any():
            cause = "the shader's alpha is 0 everywhere, so its colours are neither seen nor compared"
            warn(cause, stacklevel=3)


class ShadertoyPicture(ShaderPicture):
    """A Shadertoy shader's output, shown opaque: the site ignores alpha, so shaders leave anything there."""

    def clamped(self) -> np.ndarray:
        """Return the colours clamped to 0..1, with alpha forced to 1."""
        clamped = super().clamped()
        if clamped.shape[2:] == (4,):
            clamped[..., 3] = 1
        return clamped
