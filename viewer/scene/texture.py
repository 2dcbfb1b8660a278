"""Pictures, and how they are laid on a surface."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from viewer.errors import ViewerError
from viewer.scene.schema.fields import REQUIRED, Field, Schema, VectorField, choice, setting
from viewer.scene.schema.setting import Kind


@dataclass(frozen=True, eq=False, repr=False)
class Image:
    """(height, width, 4), top row first: uint8 as stored in a picture file, or float32 in linear light.

    It never changes, so it is uploaded once. To show other pixels, assign an array in its place.
    """

    pixels: np.ndarray
    path: Path | None = None  # the file that gives exactly these pixels

    def __post_init__(self) -> None:
        self.pixels.flags.writeable = False

    def __deepcopy__(self, memo: dict[int, Any]) -> "Image":
        return self

    def __repr__(self) -> str:
        return f"<Image {self.pixels.shape[1]}x{self.pixels.shape[0]}>"


def as_image(value: Any) -> Any:
    """A rule that lets a grey, RGB or RGBA array stand for an Image."""
    if not isinstance(value, np.ndarray):
        return value
    pixels = np.atleast_3d(value)
    if value.ndim not in (2, 3) or pixels.shape[2] not in (1, 3, 4) or not value.size:
        raise ViewerError(f"expected pixels of shape (height, width, 1, 3 or 4), got {value.shape}")
    is_bytes = pixels.dtype == np.uint8
    if not is_bytes and pixels.dtype.kind != "f":
        raise ViewerError(f"expected uint8 or finite float pixels, got {pixels.dtype}")
    if not is_bytes and not (is_finite := abs(pixels) <= np.finfo(np.float32).max).all():
        row, column, channel = np.argwhere(~is_finite)[0]
        raise ViewerError(
            f"expected finite pixels, got {pixels[row, column, channel]} in row {row}, column {column}"
        )
    full = np.full((*pixels.shape[:2], 4), 255 if is_bytes else 1, np.uint8 if is_bytes else np.float32)
    full[..., : max(3, pixels.shape[2])] = pixels
    return Image(full)


@dataclass
class Texture(Schema):
    """An image and how UVs look it up. In a scene file a path alone will do."""

    image: Field[Image, np.ndarray] = setting(
        Kind.ASSET, REQUIRED, "The picture file.", holds=Image, rule=as_image
    )
    wrap_u: str = choice("repeat clamp mirror", "What lies beyond the left and right edges.")
    wrap_v: str = choice("repeat clamp mirror", "What lies beyond the top and bottom edges.")
    filter: str = choice("mipmap linear nearest", "Trilinear, bilinear or the nearest texel.")
    transform: VectorField = setting(
        Kind.VECTOR,
        (1.0, 0.0, 0.0, 0.0, 1.0, 0.0),
        "[a, b, c, d, e, f] looks up (a u + b v + c, d u + e v + f); v = 0 is the bottom row.",
        size=6,
    )
    uv_set: int = setting(Kind.INTEGER, 0, "1 reads the mesh's second UVs, if it has them.", low=0, high=1)
