"""Transparency from pictures, for the formats that do not say whether to cut out or to blend."""

import numpy as np

from viewer.scene.texture import Image, Texture


def with_alpha(
    texture: Texture | None, cutout: Texture | None, inverts: bool = False
) -> tuple[Texture | None, str]:
    """The texture and its alpha mode. Alpha is the cutout's own or its grey, or else the texture's."""
    cutout = cutout or texture
    if cutout is None or cutout.image.pixels.dtype != np.uint8:
        return texture, "opaque"
    pixels = cutout.image.pixels
    is_same = texture is not None and texture.image is cutout.image
    alpha = pixels[..., 3]
    if not is_same and alpha.min() == 255:
        alpha = 255 - pixels[..., 1] if inverts else pixels[..., 1]
    if alpha.min() == 255 or (is_same and not alpha.any()):  # an alpha of 0 throughout was never filled in
        return texture, "opaque"
    if not is_same:
        merged = texture.image.pixels.copy() if texture else np.full_like(pixels, 255)
        merged[..., 3] = _resized(alpha, *merged.shape[:2])
        texture = texture or cutout
        texture.image = Image(merged)
    # Leaves and fences need no sorting when they are cut out.
    is_cutout = ((alpha > 25) & (alpha < 230)).mean() < 0.1
    return texture, "mask" if is_cutout else "blend"


def _resized(pixels: np.ndarray, height: int, width: int) -> np.ndarray:
    """By the nearest texel."""
    rows, columns = (
        np.arange(new) * old // new for new, old in zip((height, width), pixels.shape, strict=False)
    )
    return pixels[rows][:, columns]
