"""The images of a compute shader: numpy arrays as textures of the format that each declaration names."""

import re
from dataclasses import dataclass
from typing import Any

import moderngl
import numpy as np

from viewer.errors import ViewerError
from viewer.gpu.textures import Texture, check_texture_size, shape_of

# An image format, such as `rgba16f`. The groups are its channels, its bits and its kind; "" is normalised.
_FORMAT = re.compile(r"(r|rg|rgba)(8|16|32)(f|i|ui|)")
# For each type of image that can be bound: the axes before the channels, and moderngl's constructor.
_AXES = {
    "2D": ("height", "width"),
    "3D": ("depth", "height", "width"),
    "2DArray": ("layers", "height", "width"),
    "Cube": ("6", "size", "size"),
}
_CONSTRUCTORS = {"2D": "texture", "3D": "texture3d", "2DArray": "texture_array", "Cube": "texture_cube"}


@dataclass(frozen=True)
class Image:
    """An image uniform: its GLSL type, and its format, which a `writeonly` one may leave as ""."""

    type: str
    format: str

    def upload(self, ctx: moderngl.Context, value: Any) -> "BoundImage":
        """Create the texture for a caller's array, or raise ViewerError if the array does not fit."""
        prefix, _, target = self.type.partition("image")
        if target not in _AXES:
            raise ViewerError(f"shadeview binds only 2D, 3D, 2DArray and Cube images, not an {self.type}")
        array, axis_count = np.asarray(value if shape_of(value) else 0), len(_AXES[target])
        texels = array[..., None] if array.ndim == axis_count else array
        format = self.format or _format_for(prefix, texels)
        if not (match := _FORMAT.fullmatch(format)):
            raise ViewerError(f"shadeview binds no packed or signed normalised format, such as {format}")
        channels, bits, kind = match.groups()
        fits = texels.shape[axis_count:] == (len(channels),) and texels.size and array.dtype.kind in "fiub"
        if not fits or (target == "Cube" and texels.shape[:2] != (6, texels.shape[2])):
            shape = f"({', '.join(_AXES[target])}, {len(channels)})"
            raise ViewerError(f"an {format} {self.type} needs numbers of shape {shape}, not {array.shape}")

        channel_type, gl_prefix = np.dtype(f"{kind[:1] or 'u'}{int(bits) // 8}"), kind[:1] or "nu"
        scale = np.iinfo(channel_type).max if not kind and array.dtype.kind == "f" else 0
        if scale:
            if not ((texels >= 0) & (texels <= 1)).all():
                raise ViewerError(f"floats for the format {format} must lie between 0 and 1")
            texels = np.rint(scale * texels.astype(float))
        with np.errstate(over="ignore", invalid="ignore"):
            stored = texels.astype(channel_type, order="C")
        if kind != "f" and (inexact := stored != texels).any():
            raise ViewerError(f"{texels[inexact][0]} does not fit the format {format}")

        size = stored.shape[-2::-1][: 2 if target == "Cube" else 3]  # width first, and without a face count
        check_texture_size(ctx, size, is_volume=target == "3D")
        create = getattr(ctx, _CONSTRUCTORS[target])
        texture = create(size, len(channels), stored, dtype=f"{gl_prefix}{channel_type.itemsize}")
        texture.filter = ctx.NEAREST, ctx.NEAREST  # a filtered integer texture is incomplete
        return BoundImage(texture, stored.reshape(array.shape), scale)


@dataclass(frozen=True)
class BoundImage:
    """An image's texture, with the array that was uploaded. Floats were multiplied by any `scale` for it."""

    texture: Texture
    texels: np.ndarray
    scale: int

    def read(self) -> np.ndarray:
        """Read the texture back, in the shape that the caller gave. Floats come back as float32."""
        if isinstance(self.texture, moderngl.TextureCube):
            for index, face in enumerate(self.texels):
                self.texture.read_into(face, index)
        else:
            self.texture.read_into(self.texels)
        if self.scale:
            return np.divide(self.texels, self.scale, dtype=np.float32)
        return self.texels.astype(np.float32, copy=False) if self.texels.dtype.kind == "f" else self.texels


def _format_for(prefix: str, texels: np.ndarray) -> str:
    """Return the format for an image that declares none. `prefix` is that of its type, such as "u"."""
    channels = {(1,): "r", (2,): "rg"}.get(texels.shape[-1:], "rgba")
    return channels + {"i": "32i", "u": "32ui", "": "8" if texels.dtype == np.uint8 else "32f"}[prefix]
