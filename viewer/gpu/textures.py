"""Arrays that a shader samples as textures."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import compress
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np

from viewer.errors import ViewerError
from viewer.gpu.context import gl_function

if TYPE_CHECKING:
    import moderngl

Texture: TypeAlias = "moderngl.Texture | moderngl.Texture3D | moderngl.TextureArray | moderngl.TextureCube"

_SRGB8_ALPHA8 = 0x8C43
_TEXTURE_2D, _WRAPS, _MIRRORED_REPEAT = 0x0DE1, (0x2802, 0x2803), 0x8370


@dataclass(frozen=True, eq=False)
class Table:
    """An array and the way to sample it. A device uploads it once, so do not change `data` afterwards.

    `data` is (h, w, c) for a sampler2D, and (d, h, w, c) for a sampler3D or, with `layers`, a
    sampler2DArray; (h, w) is one channel. A samplerCube takes (6, h, h, c): +x, -x, +y, -y, +z, -z.
    Row 0 lies at t = 0. Floats are sampled as they are, uint8 as 0 to 1, and other integers by an isampler
    or a usampler. `repeat` is for all axes, or for (s, t, r).
    """

    data: np.ndarray
    filter: Literal["linear", "nearest"] = "linear"
    repeat: tuple[bool, ...] | bool = False
    mipmaps: bool = False
    layers: bool = False
    srgb: bool = False  # (h, w, 4) uint8 that is decoded to linear light before it is filtered

    def __post_init__(self) -> None:
        data = np.asarray(texels_of(self.data))
        data = data[..., None] if data.ndim == 2 else data
        object.__setattr__(self, "data", data)
        if data.ndim not in ((4,) if self.layers else (3, 4)) or not data.size or data.shape[-1] > 4:
            shapes = "(layers, h, w, c)" if self.layers else "(h, w, c) or (d, h, w, c)"
            raise ViewerError(f"texture: expected {shapes} with 1 to 4 channels, not shape {data.shape}")
        if data.dtype.kind not in "fiub":
            raise ViewerError(f"texture: expected numbers, not {data.dtype}")
        if self.filter not in ("linear", "nearest"):
            raise ViewerError(f"texture: filter is 'linear' or 'nearest', not {self.filter!r}")

    @property
    def sampler(self) -> str:
        """The GLSL type that reads this table."""
        kind = self._storage()[1][0].strip("f")
        return f"{kind}sampler{'2DArray' if self.layers else '2D' if self.data.ndim == 3 else '3D'}"

    def upload(self, ctx: moderngl.Context, is_cube: bool = False) -> Texture:
        """A new texture of this table. `Device.texture` keeps one."""
        *size, channels = self.data.shape
        size = size[:0:-1] if is_cube else size[::-1]
        self._check_size(size, ctx)
        stored, code = self._storage()
        flat = ctx.texture_cube if is_cube else ctx.texture
        create = flat if len(size) == 2 else ctx.texture_array if self.layers else ctx.texture3d
        pixels: np.ndarray = np.ascontiguousarray(self.data, stored)
        options: dict[str, Any] = {"internal_format": _SRGB8_ALPHA8} if self.srgb else {}
        texture = create(tuple(size), channels, pixels, dtype=code, **options)

        filterable = code.startswith("f")  # OpenGL reads a filtered integer texture as zeros
        smooth = filterable and self.filter == "linear"
        near = far = ctx.LINEAR if smooth else ctx.NEAREST
        if self.mipmaps and filterable:
            texture.build_mipmaps()
            far = ctx.LINEAR_MIPMAP_LINEAR if smooth else ctx.NEAREST_MIPMAP_NEAREST
        texture.filter = (far, near)
        repeats = (*self.repeat, False, False) if np.ndim(self.repeat) else (self.repeat,) * 3  # type: ignore[misc]
        for axis, repeat in zip(
            "" if is_cube else "xy" if self.layers else "xyz"[: len(size)], repeats, strict=False
        ):
            setattr(texture, f"repeat_{axis}", bool(repeat))
        return texture

    def _storage(self) -> tuple[type, str]:
        """The type of a channel, for numpy and for moderngl."""
        if self.data.dtype == np.uint8:
            return np.uint8, "f1"
        return {"i": (np.int32, "i4"), "u": (np.uint32, "u4")}.get(self.data.dtype.kind, (np.float32, "f4"))

    def _check_size(self, size: list[int], ctx: moderngl.Context) -> None:
        if len(size) == 3 and not self.layers:
            limits = [ctx.info["GL_MAX_3D_TEXTURE_SIZE"]] * 3
        else:
            limits = [ctx.info["GL_MAX_TEXTURE_SIZE"]] * 2 + [ctx.info["GL_MAX_ARRAY_TEXTURE_LAYERS"]]
        if any(side > limit for side, limit in zip(size, limits, strict=False)):
            asked, allowed = (" x ".join(map(str, sides[: len(size)])) for sides in (size, limits))
            raise ViewerError(f"texture: {asked} is over this driver's limit of {allowed}")


@dataclass(frozen=True, eq=False)
class MirroredTable(Table):
    """A 2D table that has GL_MIRRORED_REPEAT, which moderngl lacks, along s or t."""

    mirror: tuple[bool, ...] = (False, False)

    def upload(self, ctx: moderngl.Context, is_cube: bool = False) -> Texture:
        (texture := super().upload(ctx)).use(ctx.default_texture_unit)
        for wrap in compress(_WRAPS, self.mirror):
            gl_function(ctx, "glTexParameteri", "-iii")(_TEXTURE_2D, wrap, _MIRRORED_REPEAT)
        return texture


def texels_of(value: Any) -> Any:
    """A Pillow image as numpy would take it, except that a palette's indices and inks are no colours."""
    return value.convert("RGBA") if getattr(value, "mode", None) in ("P", "PA", "CMYK") else value


def shape_of(value: Any) -> tuple[int, ...] | None:
    """Of numbers or a Table; None if its rows are of unequal length."""
    try:
        return np.shape(value.data if isinstance(value, Table) else value)
    except ValueError:
        return None
