"""A scene's pictures as tables for the GPU, each made once."""

from typing import Any

import numpy as np

from viewer.caching import cached_while_alive
from viewer.gpu.textures import Table
from viewer.scene.texture import Image, Texture


def texture_table(texture: Texture, srgb: bool) -> tuple[Table, dict[str, Any]]:
    """The table, and the `Map` that looks it up."""
    wraps = texture.wrap_u, texture.wrap_v
    rows = texture.transform[:3], texture.transform[3:]
    u, v = (
        tuple(x / 2 for x in row) if wrap == "mirror" else row for row, wrap in zip(rows, wraps, strict=True)
    )
    return _table(texture.image, wraps, texture.filter, srgb), {"u": u, "v": v, "uv_set": texture.uv_set}


@cached_while_alive
def _table(image: Image, wraps: tuple[str, str], filter: str, srgb: bool) -> Table:
    pixels = image.pixels[::-1]
    for axis, wrap in zip((1, 0), wraps, strict=True):
        if wrap == "mirror":  # moderngl has no mirrored repeat, so a mirrored pair is repeated
            pixels = np.concatenate([pixels, np.flip(pixels, axis)], axis)
    return Table(
        pixels,
        filter="nearest" if filter == "nearest" else "linear",
        repeat=tuple(wrap != "clamp" for wrap in wraps),
        mipmaps=filter == "mipmap",
        srgb=srgb and pixels.dtype == np.uint8,
    )
