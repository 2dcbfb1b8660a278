"""Alpha modes from textures, for formats (MTL, COLLADA) that do not say whether to alpha-test or blend.

An alpha mode is "opaque", "mask" (alpha-tested) or "blend" (alpha-blended).
"""

from dataclasses import replace

import numpy as np

from viewer.caching import cached_while_alive
from viewer.formats.companions import Companions
from viewer.scene.texture import Image, Texture


def apply_opacity_map(
    companions: Companions, texture: Texture | None, opacity_map: Texture | None, invert: bool = False
) -> tuple[Texture | None, str]:
    """Return a colour texture with the opacity map in its alpha channel, and the alpha mode that suits it.

    Opacity is the map's alpha channel or, if that is opaque throughout, its green channel, which `invert`
    inverts. Without an opacity map, the texture's own alpha is used; without a texture, the colour is white.
    An opacity map of float pixels is ignored.
    """
    opacity_map = opacity_map or texture
    if opacity_map is None or opacity_map.image.pixels.dtype != np.uint8:
        return texture, "opaque"
    if texture is not None and texture.image is opacity_map.image:
        return texture, _image_alpha_mode(texture.image)
    image, mode = _merge_opacity(companions, texture.image if texture else None, opacity_map.image, invert)
    return (texture if image is None else replace(texture or opacity_map, image=image)), mode


@cached_while_alive
def _merge_opacity(
    companions: Companions, colors: Image | None, opacity_map: Image, invert: bool
) -> tuple[Image | None, str]:
    """Return a copy of `colors` (or white) with the opacity map as its alpha, and the alpha mode.

    The image is None if the map is opaque throughout.
    """
    alpha = opacity_map.pixels[..., 3]
    if alpha.min() == 255:
        alpha = 255 - opacity_map.pixels[..., 1] if invert else opacity_map.pixels[..., 1]
    if (mode := _classify_alpha(alpha)) == "opaque":
        return None, mode
    companions.budget.add_pixels((colors or opacity_map).pixels.size // 4)
    merged = colors.pixels.copy() if colors else np.full_like(opacity_map.pixels, 255)
    alpha = _resize_nearest(alpha, *merged.shape[:2])
    merged[..., 3] = alpha if merged.dtype == np.uint8 else alpha / 255
    return Image(merged), mode


@cached_while_alive
def _image_alpha_mode(image: Image) -> str:
    """Return the alpha mode for an image's own alpha channel; cached, as many materials may share an image.

    An alpha of 0 throughout was never filled in, and counts as opaque.
    """
    alpha = image.pixels[..., 3]
    return _classify_alpha(alpha) if alpha.any() else "opaque"


def _classify_alpha(alpha: np.ndarray) -> str:
    """Return the alpha mode that suits an 8-bit alpha channel."""
    if alpha.min() == 255:
        return "opaque"
    # Nearly binary alpha, as of leaves and fences, is alpha-tested, which needs no back-to-front sorting.
    is_cutout = ((alpha > 25) & (alpha < 230)).mean() < 0.1
    return "mask" if is_cutout else "blend"


def _resize_nearest(pixels: np.ndarray, height: int, width: int) -> np.ndarray:
    """Resize an image with nearest-neighbour sampling."""
    rows = np.arange(height) * pixels.shape[0] // height
    columns = np.arange(width) * pixels.shape[1] // width
    return pixels[rows][:, columns]
