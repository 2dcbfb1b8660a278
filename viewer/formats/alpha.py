"""Transparency from pictures, for the formats that do not say whether to cut out or to blend."""

import numpy as np

from viewer.caching import cached_while_alive
from viewer.scene.texture import Image, Texture


def with_alpha(
    texture: Texture | None, cutout: Texture | None, inverts: bool = False
) -> tuple[Texture | None, str]:
    """The texture and its alpha mode. Alpha is the cutout's own or its grey, or else the texture's."""
    cutout = cutout or texture
    if cutout is None or cutout.image.pixels.dtype != np.uint8:
        return texture, "opaque"
    if texture is not None and texture.image is cutout.image:
        return texture, _own_mode(texture.image)
    pixels = cutout.image.pixels
    alpha = pixels[..., 3]
    if alpha.min() == 255:
        alpha = 255 - pixels[..., 1] if inverts else pixels[..., 1]
    if (mode := _mode(alpha)) != "opaque":
        merged = texture.image.pixels.copy() if texture else np.full_like(pixels, 255)
        merged[..., 3] = _resized(alpha, *merged.shape[:2])
        texture = texture or cutout
        texture.image = Image(merged)
    return texture, mode


@cached_while_alive
def _own_mode(image: Image) -> str:
    """Many materials may share one picture. An alpha of 0 throughout was never filled in."""
    alpha = image.pixels[..., 3]
    return _mode(alpha) if alpha.any() else "opaque"


def _mode(alpha: np.ndarray) -> str:
    if alpha.min() == 255:
        return "opaque"
    # Leaves and fences need no sorting when they are cut out.
    is_cutout = ((alpha > 25) & (alpha < 230)).mean() < 0.1
    return "mask" if is_cutout else "blend"


def _resized(pixels: np.ndarray, height: int, width: int) -> np.ndarray:
    """By the nearest texel."""
    rows, columns = (
        np.arange(new) * old // new for new, old in zip((height, width), pixels.shape, strict=False)
    )
    return pixels[rows][:, columns]
