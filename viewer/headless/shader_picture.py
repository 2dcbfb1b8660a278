"""A shader's unclamped colours, and how a screen shows them."""

from typing import Any

import numpy as np

from viewer.errors import warn
from viewer.formats.png import png_bytes


class ShaderPicture(np.ndarray):
    """(height, width, 4) float32. Unlike other floats, it is clamped when it is saved or compared.

    What is computed from it is a plain array, whose units are no longer known.
    """

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False, /) -> Any:
        return np.asarray(array)[()]

    def _repr_png_(self) -> bytes | None:
        return png_bytes(self.pixels()) if self.shape[2:] == (4,) and self.size else None

    def shown(self) -> np.ndarray:
        """From 0 to 1, but for NaN."""
        return np.clip(np.asarray(self), 0, 1)

    def pixels(self) -> np.ndarray:
        """As uint8, in which NaN is 0."""
        return np.rint(255 * np.nan_to_num(self.shown())).astype(np.uint8)

    def nan_report(self) -> str | None:
        if self.ndim != 3 or not (is_nan := np.isnan(self.shown()).any(axis=2)).any():
            return None
        row, column = np.argwhere(is_nan)[0]
        return (
            f"{is_nan.sum():,} of {is_nan.size:,} pixels are NaN, the first at row {row}, column {column}, "
            f"whose centre is ({column + 0.5}, {len(self) - row - 0.5}) from the lower left"
        )

    def warn_if_invisible(self) -> None:
        shown = self.shown()
        if shown.shape[2:] == (4,) and shown.any() and not shown[..., 3].any():
            cause = "the shader's alpha is 0 everywhere, so its colours are neither seen nor compared"
            warn(cause, stacklevel=3)


class ShadertoyPicture(ShaderPicture):
    """Shadertoy ignores alpha, so its shaders leave anything there."""

    def shown(self) -> np.ndarray:
        shown = super().shown()
        if shown.shape[2:] == (4,):
            shown[..., 3] = 1
        return shown
