"""`Table`: a numpy array with its sampler state, which a shader samples as a texture."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress, pairwise
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np

from viewer.caching import cached_while_alive
from viewer.errors import ViewerError
from viewer.gpu.context import load_gl_function

if TYPE_CHECKING:
    import moderngl

Texture: TypeAlias = "moderngl.Texture | moderngl.Texture3D | moderngl.TextureArray | moderngl.TextureCube"

# OpenGL enums that moderngl does not define.
_SRGB8_ALPHA8 = 0x8C43
_TEXTURE_2D, _TEXTURE_3D, _TEXTURE_2D_ARRAY, _CUBE_MAP_POSITIVE_X = 0x0DE1, 0x806F, 0x8C1A, 0x8515
_PIXEL_FORMATS = (0x1903, 0x8227, 0x1907, 0x1908)  # GL_RED, GL_RG, GL_RGB and GL_RGBA
_PIXEL_TYPES: dict[type, int] = {np.uint8: 0x1401, np.float32: 0x1406}
_ALL_LEVELS = 1000  # the default of GL_TEXTURE_MAX_LEVEL
_TEXTURE_WRAP_ST = (0x2802, 0x2803)
_MIRRORED_REPEAT = 0x8370


@dataclass(frozen=True, eq=False)
class Table:
    """Texture data with its sampler state, to give to a shader's sampler uniform.

    A table is uploaded to the GPU only once, so do not change `data` afterwards.

    Attributes:
        data: The texels, as an array or a Pillow image with c = 1 to 4 channels. The shape is
            `(height, width, c)` for a `sampler2D`, or `(height, width)` for one channel;
            `(depth, height, width, c)` for a `sampler3D` or, with `layers`, a `sampler2DArray`; and
            `(6, side, side, c)` for a `samplerCube`, in the order +x, -x, +y, -y, +z, -z. Row 0 lies at
            t = 0. Floats are sampled as they are, uint8 as 0 to 1, and other integers through an `isampler`
            or a `usampler`. A float sampler takes uint16 too, as 0 to 1.
        filter: `"linear"` or `"nearest"`. An integer texture is always sampled as `"nearest"`.
        repeat: Whether texture coordinates wrap around, rather than clamp to the edge: one value for all
            axes, or a tuple for (s, t, r).
        mipmaps: Whether to build mipmaps and use them for minification. An integer texture has none.
            Or your own levels from 1 on, as a list of arrays of `data`'s type. Each has half the size of the
            one before, rounded down, and the list may stop before 1 x 1.
        layers: Whether `data` is an array of 2D textures, of shape `(layers, height, width, c)`.
        srgb: Whether `data` is decoded from sRGB to linear values before it is filtered. Use this only for
            `(height, width, 4)` uint8, which is not checked.

    Raises:
        ViewerError: If `data` is empty, is not numeric or has the wrong number of axes or channels, if a
            mipmap level has the wrong shape or type, or if `filter` is unknown. Whether it suits a sampler is
            checked only when it is given to one.
    """

    data: np.ndarray
    filter: Literal["linear", "nearest"] = "linear"
    repeat: tuple[bool, ...] | bool = False
    mipmaps: bool | Sequence[np.ndarray] = False
    layers: bool = False
    srgb: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "data", data := _as_texels(self.data))
        if data.ndim not in ((4,) if self.layers else (3, 4)) or not data.size or data.shape[-1] > 4:
            shapes = "(layers, h, w, c)" if self.layers else "(h, w, c) or (d, h, w, c)"
            raise ViewerError(f"texture: expected {shapes} with 1 to 4 channels, not shape {data.shape}")
        if data.dtype.kind not in "fiub":
            raise ViewerError(f"texture: expected numbers, not {data.dtype}")
        if self.filter not in ("linear", "nearest"):
            raise ViewerError(f"texture: filter is 'linear' or 'nearest', not {self.filter!r}")
        if isinstance(self.mipmaps, list | tuple):
            object.__setattr__(self, "mipmaps", tuple(map(_as_texels, self.mipmaps)))
            self._check_levels(keeps_depth=self.layers or self._levels[-1].shape[0] == data.shape[0])

    @property
    def _levels(self) -> tuple[np.ndarray, ...]:
        """The texels of each mipmap level that was given, starting with `data`."""
        return (self.data, *self.mipmaps) if isinstance(self.mipmaps, tuple) else (self.data,)

    @property
    def sampler(self) -> str:
        """The GLSL sampler type that reads this table, such as `usampler2D`; never `samplerCube`.

        The six faces of a cube map look like a 3D texture, and give `sampler3D`.
        """
        _, gl_dtype = self._channel_types()
        prefix = "" if gl_dtype.startswith("f") else gl_dtype[0]
        target = "2D" if self.data.ndim == 3 else "3D"
        return f"{prefix}sampler{'2DArray' if self.layers else target}"

    def upload(self, ctx: moderngl.Context, is_cube: bool = False) -> Texture:
        """Create a texture from this table. Use `Device.texture` for a cached one.

        With `is_cube`, create a cube map; the caller must check that the data is six square faces. Raise
        `ViewerError` if the texture is too large for the driver.
        """
        *size, channels = self.data.shape
        size = size[:0:-1] if is_cube else size[::-1]  # width first, and without a cube map's face count
        check_texture_size(ctx, size, is_volume=len(size) == 3 and not self.layers)
        numpy_type, gl_dtype = self._channel_types()
        create_2d = ctx.texture_cube if is_cube else ctx.texture
        create_3d = ctx.texture_array if self.layers else ctx.texture3d
        create = create_2d if len(size) == 2 else create_3d
        pixels: np.ndarray = np.ascontiguousarray(self.data, numpy_type)
        options: dict[str, Any] = {"internal_format": _SRGB8_ALPHA8} if self.srgb else {}
        texture = create(tuple(size), channels, pixels, dtype=gl_dtype, **options)

        filterable = gl_dtype.startswith("f")  # OpenGL reads a filtered integer texture as zeros
        is_linear = filterable and self.filter == "linear"
        mag_filter = min_filter = ctx.LINEAR if is_linear else ctx.NEAREST
        if len(self._levels) > 1 and not filterable:
            raise ViewerError("texture: an integer texture cannot have mipmap levels")
        if self.mipmaps and filterable:
            texture.build_mipmaps(max_level=len(self._levels) - 1 or _ALL_LEVELS)
            self._write_levels(texture, is_cube)
            min_filter = ctx.LINEAR_MIPMAP_LINEAR if is_linear else ctx.NEAREST_MIPMAP_NEAREST
        texture.filter = (min_filter, mag_filter)
        repeats = (*self.repeat, False, False) if np.ndim(self.repeat) else (self.repeat,) * 3  # type: ignore[misc]
        if not is_cube:
            axes = "xy" if self.layers else "xyz"[: len(size)]
            for axis, repeat in zip(axes, repeats, strict=False):
                setattr(texture, f"repeat_{axis}", bool(repeat))
        return texture

    def _channel_types(self) -> tuple[type, str]:
        """Return the type in which a channel is uploaded: the numpy type, and moderngl's `dtype` string."""
        if self.data.dtype == np.uint8:
            return np.uint8, "f1"
        return {"i": (np.int32, "i4"), "u": (np.uint32, "u4")}.get(self.data.dtype.kind, (np.float32, "f4"))

    def _check_levels(self, keeps_depth: bool) -> None:
        """Raise `ViewerError` unless the given mipmap levels halve in size, and share one channel type.

        With `keeps_depth`, the first of four axes counts layers or faces, and does not halve.
        """
        for number, (larger, level) in enumerate(pairwise(self._levels), 1):
            shape = [max(side // 2, 1) for side in larger.shape[:-1]] + [larger.shape[-1]]
            if larger.ndim == 4 and keeps_depth:
                shape[0] = larger.shape[0]
            if tuple(shape) == larger.shape:
                raise ViewerError(
                    f"texture: there is no mipmap level {number}, since the one before is 1 x 1"
                )
            if level.shape != tuple(shape):
                raise ViewerError(
                    f"texture: mipmap level {number} needs shape {tuple(shape)}, not {level.shape}"
                )
            if level.dtype != larger.dtype and not level.dtype.kind == larger.dtype.kind == "f":
                raise ViewerError(f"texture: mipmap level {number} needs {larger.dtype}, not {level.dtype}")

    def _write_levels(self, texture: Texture, is_cube: bool) -> None:
        """Overwrite a texture's mipmaps with any levels that were given. moderngl can only do so in 2D."""
        if len(self._levels) == 1:
            return
        is_volume = self.data.ndim == 4 and not (is_cube or self.layers)
        if self.data.ndim == 4:
            self._check_levels(keeps_depth=not is_volume)
        ctx, (numpy_type, _) = texture.ctx, self._channel_types()
        pixel_format = _PIXEL_FORMATS[self.data.shape[-1] - 1], _PIXEL_TYPES[numpy_type]
        texture.use(ctx.default_texture_unit)
        for number, level in enumerate(self._levels[1:], 1):
            level = np.ascontiguousarray(level, numpy_type)
            target = _TEXTURE_3D if is_volume else _TEXTURE_2D_ARRAY if self.layers else _TEXTURE_2D
            for image_target, image in (
                enumerate(level, _CUBE_MAP_POSITIVE_X) if is_cube else [(target, level)]
            ):
                size = image.shape[-2::-1]
                arguments = image_target, number, *[0] * len(size), *size, *pixel_format
                write = load_gl_function(ctx, f"glTexSubImage{len(size)}D", f"-{'i' * len(arguments)}p")
                write(*arguments, image.ctypes.data)


@dataclass(frozen=True, eq=False)
class MaterialTable(Table):
    """A 2D table with the further sampler state of a material's texture."""

    mirror: tuple[bool, ...] = (False, False)  # GL_MIRRORED_REPEAT, which moderngl lacks, for s and for t
    min_filter: str = "LINEAR"  # OpenGL's name, without `GL_`; `filter` is then for magnification alone

    def upload(self, ctx: moderngl.Context, is_cube: bool = False) -> Texture:
        """Create a 2D texture with this sampler state. `is_cube` is ignored."""
        texture = super().upload(ctx)
        texture.filter = getattr(ctx, self.min_filter), texture.filter[1]
        texture.use(ctx.default_texture_unit)
        for wrap in compress(_TEXTURE_WRAP_ST, self.mirror):
            set_parameter = load_gl_function(ctx, "glTexParameteri", "-iii")  # void (int, int, int)
            set_parameter(_TEXTURE_2D, wrap, _MIRRORED_REPEAT)
        return texture


@cached_while_alive
def normalized_uint16(table: Table) -> Table:
    """Return a uint16 table as floats from 0 to 1, which is how a float sampler reads a 16-bit texture."""
    data, *levels = (np.divide(level, 0xFFFF, dtype=np.float32) for level in table._levels)
    return replace(table, data=data, mipmaps=levels or table.mipmaps)


def check_texture_size(ctx: moderngl.Context, size: Sequence[int], is_volume: bool) -> None:
    """Raise `ViewerError` if a texture of this size, width first, exceeds the driver's limits."""
    if is_volume:
        limits = [ctx.info["GL_MAX_3D_TEXTURE_SIZE"]] * 3
    else:
        limits = [ctx.info["GL_MAX_TEXTURE_SIZE"]] * 2 + [ctx.info["GL_MAX_ARRAY_TEXTURE_LAYERS"]]
    if any(side > limit for side, limit in zip(size, limits, strict=False)):
        asked, allowed = (" x ".join(map(str, sides[: len(size)])) for sides in (size, limits))
        raise ViewerError(f"texture: {asked} is over this driver's limit of {allowed}")


def depth_framebuffer(ctx: moderngl.Context, depths: moderngl.Texture) -> moderngl.Framebuffer:
    """Return a framebuffer that renders only into a depth texture.

    Before OpenGL 4.1 a framebuffer is incomplete if its read buffer has no attachment, and moderngl checks
    that before the read buffer can be switched off. So this has a colour buffer, which is never written.
    """
    framebuffer = ctx.framebuffer(ctx.renderbuffer(depths.size, 1), depths)
    framebuffer.color_mask = (False,) * 4
    return framebuffer


def _as_texels(value: Any) -> np.ndarray:
    """Return an array or a Pillow image as an array, with an axis of one channel added to a 2D one."""
    texels = np.asarray(palette_or_cmyk_to_rgba(value))
    return texels[..., None] if texels.ndim == 2 else texels


def palette_or_cmyk_to_rgba(value: Any) -> Any:
    """Convert a palette or CMYK Pillow image to RGBA, and return any other value unchanged.

    numpy would read such an image's palette indices or ink amounts as if they were colours.
    """
    return value.convert("RGBA") if getattr(value, "mode", None) in ("P", "PA", "CMYK") else value


def shape_of(value: Any) -> tuple[int, ...] | None:
    """Return the shape of an array-like or of a `Table`'s data, or None if it is ragged."""
    try:
        return np.shape(value.data if isinstance(value, Table) else value)
    except ValueError:
        return None
