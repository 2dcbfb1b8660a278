"""Transparency from pictures, for the formats that do not say whether to cut out or to blend."""

from dataclasses import replace

import numpy as np

from viewer.caching import cached_while_alive
from viewer.formats.companions import Companions
from viewer.scene.texture import Image, Texture


def with_alpha(
    companions: Companions, texture: Texture | None, cutout: Texture | None, inverts: bool = False
) -> tuple[Texture | None, str]:
    """The texture and its alpha mode. Alpha is the cutout's own or its grey, or else the texture's."""
    cutout = cutout or texture
    if cutout is None or cutout.image.pixels.dtype != np.uint8:
        return texture, "opaque"
    if texture is not None and texture.image is cutout.image:
        return texture, _own_mode(texture.image)
    image, mode = _merged(companions, texture.image if texture else None, cutout.image, inverts)
    return (texture if image is None else replace(texture or cutout, image=image)), mode


@cached_while_alive
def _merged(
    companions: Companions, colors: Image | None, cutout: Image, inverts: bool
) -> tuple[Image | None, str]:
    """The colours, or white, with the cutout as their alpha; None if it cuts nothing."""
    alpha = cutout.pixels[..., 3]
    if alpha.min() == 255:
        alpha = 255 - cutout.pixels[..., 1] if inverts else cutout.pixels[..., 1]
    if (mode := _mode(alpha)) == "opaque":
        return None, mode
    companions.count_copy((colors or cutout).pixels)
    merged = colors.pixels.copy() if colors else np.full_like(cutout.pixels, 255)
    alpha = _resized(alpha, *merged.shape[:2])
    merged[..., 3] = alpha if merged.dtype == np.uint8 else alpha / 255
    return Image(merged), mode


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
