"""Images, textures (an image with its sampler state), and the built-in environment maps."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from viewer.errors import ViewerError
from viewer.scene.schema.fields import REQUIRED, Field, Schema, VectorField, choice, setting
from viewer.scene.schema.setting import Kind

MIN_FILTERS = (
    "nearest",
    "linear",
    "nearest-mipmap-nearest",
    "linear-mipmap-nearest",
    "nearest-mipmap-linear",
    "linear-mipmap-linear",
)
_SOFTBOX_ROWS = 128
# Each lamp: azimuth (degrees from +z toward +x), elevation (degrees), half-width and half-height at a
# distance of 1, and radiance. For comparison, the three-quarter view is at an azimuth of 34 degrees.
_SOFTBOX_LAMPS = (
    (-20, 48, 0.52, 0.40, 4.2),  # key
    (88, 22, 0.22, 0.50, 1.1),  # fill
    (200, 40, 0.70, 0.20, 2.2),  # rim
)
_ROOM_RADIANCE = {-90: 0.34, -25: 0.32, -6: 0.26, 2: 0.14, 30: 0.22, 90: 0.36}  # by elevation in degrees
_LAMP_EDGE = 0.12  # the fraction of a lamp's size over which its edge fades


@dataclass(frozen=True, eq=False, repr=False)
class Image:
    """Immutable RGBA pixels of shape (height, width, 4), top row first.

    They are uint8 as stored in an image file, or float32 in linear light. The array is not copied, but is
    made read-only in place. An image is uploaded to the GPU once; to show other pixels, assign a new array to
    `Texture.image` or `Environment.image`.
    """

    pixels: np.ndarray
    path: Path | None = None  # the file that holds exactly these pixels, or a built-in map's name

    def __post_init__(self) -> None:
        self.pixels.flags.writeable = False

    def __deepcopy__(self, memo: dict[int, Any]) -> "Image":
        return self

    def __repr__(self) -> str:
        return f"<Image {self.pixels.shape[1]}x{self.pixels.shape[0]}>"


def as_image(value: Any) -> Any:
    """Copy a grey, RGB or RGBA array into a new `Image`. Any other type of value passes through.

    Raise `ViewerError` if the shape is wrong, or the pixels are neither uint8 nor finite floats.
    """
    if not isinstance(value, np.ndarray):
        return value
    pixels = np.atleast_3d(value)
    if value.ndim not in (2, 3) or pixels.shape[2] not in (1, 3, 4) or not value.size:
        shapes = "(height, width) or (height, width, c), with c = 1, 3 or 4"
        raise ViewerError(f"expected pixels of shape {shapes}, got {value.shape}")
    is_uint8 = pixels.dtype == np.uint8
    if not is_uint8 and pixels.dtype.kind != "f":
        raise ViewerError(f"expected uint8 or finite float pixels, got {pixels.dtype}")
    if not is_uint8 and not (is_finite := abs(pixels) <= np.finfo(np.float32).max).all():
        row, column, channel = np.argwhere(~is_finite)[0]
        raise ViewerError(
            f"expected finite pixels, got {pixels[row, column, channel]} in row {row}, column {column}"
        )
    rgba = np.full((*pixels.shape[:2], 4), 255 if is_uint8 else 1, np.uint8 if is_uint8 else np.float32)
    rgba[..., : max(3, pixels.shape[2])] = pixels  # grey is broadcast to RGB
    return Image(rgba)


@dataclass
class Texture(Schema):
    """A 2D texture: an image, its wrap modes and filter, and a UV transform.

    In Python, `image` is an array of shape (height, width) or (height, width, c), with c = 1, 3 or 4, top row
    first: uint8 as in an image file, or floats in linear light. The texture keeps a read-only copy, so assign
    a new array to `image` to change it. In a scene file, a path alone can stand for the whole texture.

    Raises:
        ViewerError: If a value is illegal, on construction or on assignment.
    """

    image: Field[Image, np.ndarray] = setting(
        Kind.ASSET,
        REQUIRED,
        "Texture image. In a scene file, it is the path of an image file.",
        holds=Image,
        rule=as_image,
    )
    wrap_u: str = choice(
        "repeat clamp mirror", "Wrap mode in u: what is sampled beyond the left and right edges."
    )
    wrap_v: str = choice(
        "repeat clamp mirror", "Wrap mode in v: what is sampled beyond the top and bottom edges."
    )
    filter: str = choice(
        "mipmap linear nearest",
        "Texture filter: `mipmap` is trilinear, `linear` is bilinear, and `nearest` takes the nearest texel.",
    )
    transform: VectorField = setting(
        Kind.VECTOR,
        (1.0, 0.0, 0.0, 0.0, 1.0, 0.0),
        "UV transform [a, b, c, d, e, f]: the image is sampled at (a u + b v + c, d u + e v + f), where v "
        "= 0 is its bottom row.",
        size=6,
    )
    uv_set: int = setting(
        Kind.INTEGER,
        0,
        "UV set: 0 uses the mesh's first texture coordinates, and 1 its second, if it has them.",
        low=0,
        high=1,
    )
    min_filter: str | None = setting(
        Kind.CHOICE,
        None,
        "Minification filter, as `GL_TEXTURE_MIN_FILTER`. If left out, `filter` sets that too.",
        choices=MIN_FILTERS,
    )


@cache
def softbox() -> Image:
    """Build the `softbox` environment map: three white lamps in a grey room, which tint no material."""
    latitude, longitude = np.meshgrid(
        np.pi / 2 - (np.arange(_SOFTBOX_ROWS) + 0.5) * np.pi / _SOFTBOX_ROWS,
        -(np.arange(2 * _SOFTBOX_ROWS) + 0.5) * np.pi / _SOFTBOX_ROWS,
        indexing="ij",
    )
    radiance = np.interp(np.degrees(latitude), list(_ROOM_RADIANCE), list(_ROOM_RADIANCE.values()))
    for azimuth, elevation, width, height, lamp_radiance in _SOFTBOX_LAMPS:
        # Rotate each texel's direction so that the lamp lies along +z.
        turn, tilt = longitude - np.radians(azimuth), np.radians(elevation)
        x, y, z = np.cos(latitude) * np.sin(turn), np.sin(latitude), np.cos(latitude) * np.cos(turn)
        y, z = y * np.cos(tilt) - z * np.sin(tilt), np.maximum(y * np.sin(tilt) + z * np.cos(tilt), 1e-3)
        superellipse = ((x / z / width) ** 6 + (y / z / height) ** 6) ** (1 / 6)  # 1 on a rounded rectangle
        radiance += lamp_radiance * (0.5 + (1 - superellipse) / (2 * _LAMP_EDGE)).clip(0, 1)
    return Image(as_image(radiance).pixels, Path("softbox"))


@cache
def furnace() -> Image:
    """Build the white furnace environment map: radiance 1 everywhere, so a surface shows its albedo."""
    return Image(as_image(np.ones((4, 8))).pixels, Path("furnace"))


BUILTIN_ENVIRONMENTS = {"softbox": softbox, "furnace": furnace}
