"""A scene's pictures as tables for the GPU, each made once."""

from typing import Any

import numpy as np

from viewer.caching import cached_while_alive
from viewer.gpu.textures import MirroredTable, Table
from viewer.scene.texture import Image, Texture


def texture_table(texture: Texture, srgb: bool) -> tuple[Table, dict[str, Any]]:
    """The table, and the `Map` that looks it up."""
    wraps = texture.wrap_u, texture.wrap_v
    lookup = {"u": texture.transform[:3], "v": texture.transform[3:], "uv_set": texture.uv_set}
    return _table(texture.image, wraps, texture.filter, srgb), lookup


@cached_while_alive
def _table(image: Image, wraps: tuple[str, str], filter: str, srgb: bool) -> Table:
    return MirroredTable(
        image.pixels[::-1],
        filter="nearest" if filter == "nearest" else "linear",
        repeat=tuple(wrap != "clamp" for wrap in wraps),
        mipmaps=filter == "mipmap",
        srgb=srgb and image.pixels.dtype == np.uint8,
        mirror=tuple(wrap == "mirror" for wrap in wraps),
    )
