"""Fixed-function texture objects, and the unpacking of glTexImage2D's pixels.

Every image is stored as the 8-bit RGBA factors by which GL_MODULATE multiplies a fragment's colour.
"""

import ctypes
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from viewer.errors import ViewerError
from viewer.legacy.arguments import Parameter, enum_name, enum_parameter, parse_uint
from viewer.legacy.constants import GL, enum_range

_WRAP = enum_parameter("REPEAT", "CLAMP", "CLAMP_TO_EDGE", "CLAMP_TO_BORDER", "MIRRORED_REPEAT")
TEXTURE_PARAMETERS = {
    "TEXTURE_MIN_FILTER": enum_parameter(
        "NEAREST_MIPMAP_LINEAR", "NEAREST", "LINEAR", *enum_range("NEAREST_MIPMAP_NEAREST")
    ),
    "TEXTURE_MAG_FILTER": enum_parameter("LINEAR", "NEAREST"),
    "TEXTURE_WRAP_S": _WRAP,
    "TEXTURE_WRAP_T": _WRAP,
    "TEXTURE_BORDER_COLOR": Parameter((0.0,) * 4, is_color=True),
    "GENERATE_MIPMAP": Parameter(False, convert=bool),
}

# Each pixel format's swizzle to RGBA: the index of a component, or of the 0 or 1 that `_swizzle` appends.
_ZERO, _ONE = -2, -1
_FORMATS = {
    "RGBA": (0, 1, 2, 3),
    "RGB": (0, 1, 2, _ONE),
    "BGRA": (2, 1, 0, 3),
    "BGR": (2, 1, 0, _ONE),
    "LUMINANCE": (0, 0, 0, _ONE),
    "LUMINANCE_ALPHA": (0, 0, 0, 1),
    "ALPHA": (_ZERO, _ZERO, _ZERO, 0),
}
# Each internal format's swizzle from RGBA to the factors of GL_MODULATE: OpenGL 2.1, tables 3.15 and 3.22.
_INTERNAL_FORMATS = {
    "LUMINANCE": (0, 0, 0, _ONE),
    "LUMINANCE_ALPHA": (0, 0, 0, 3),
    "RGB": (0, 1, 2, _ONE),
    "RGBA": (0, 1, 2, 3),
    "RGB8": (0, 1, 2, _ONE),
    "RGBA8": (0, 1, 2, 3),
    "ALPHA": (_ONE, _ONE, _ONE, 3),
    "INTENSITY": (0, 0, 0, 0),
}
# OpenGL 1.0 gave the internal format as a number of components.
_FORMATS_BY_COMPONENT_COUNT = {1: "LUMINANCE", 2: "LUMINANCE_ALPHA", 3: "RGB", 4: "RGBA"}
_DTYPES: dict[str, Any] = {"UNSIGNED_BYTE": np.uint8, "UNSIGNED_SHORT": np.uint16, "FLOAT": np.float32}


@dataclass(frozen=True, eq=False)
class Image:
    """One mipmap level of a texture."""

    pixels: np.ndarray  # (height, width, 4) uint8, with row 0 at t = 0
    format: str  # the internal format's name


def unpack_image(
    internal_format: Any, size: tuple[int, int], format: Any, type: Any, pixels: Any, alignment: int
) -> Image:
    """Convert glTexImage2D's pixels to an RGBA image.

    `size` is (width, height), and each row of `pixels` starts at a multiple of `alignment` bytes. If
    `pixels` is None, it is read as zeros. Raise `ViewerError` for an unsupported enum, or too few bytes.
    """
    format_by_count = _FORMATS_BY_COMPONENT_COUNT.get(parse_uint(internal_format, "the internal format"))
    internal_format = format_by_count or enum_name(internal_format, tuple(_INTERNAL_FORMATS))
    swizzle = _FORMATS[enum_name(format, tuple(_FORMATS))]
    dtype = np.dtype(_DTYPES[enum_name(type, tuple(_DTYPES))])
    (width, height), components = size, max(swizzle) + 1
    row_bytes = width * components * dtype.itemsize
    stride = -(-row_bytes // alignment) * alignment  # rounded up to a multiple of the alignment
    needed = max(stride * (height - 1) + row_bytes, 0)
    data = bytes(needed) if pixels is None else _pixel_bytes(pixels, dtype)
    if len(data) < needed:
        hint = f", with rows aligned to {alignment} by GL_UNPACK_ALIGNMENT" if stride != row_bytes else ""
        raise ViewerError(f"{width} x {height} pixels take {needed} bytes{hint}, but there are {len(data)}")
    strides = (stride, components * dtype.itemsize, dtype.itemsize)
    texels: np.ndarray = np.ndarray((height, width, components), dtype, data, strides=strides)
    if dtype != np.uint8:
        texels = _quantize(texels if dtype.kind == "f" else texels / np.iinfo(dtype).max)
    return Image(_swizzle(_swizzle(texels, swizzle), _INTERNAL_FORMATS[internal_format]), internal_format)


def _pixel_bytes(pixels: Any, dtype: np.dtype) -> bytes:
    """Return the memory of a bytes-like object, or of an array of numbers converted to `dtype`."""
    if isinstance(pixels, bytes | bytearray | memoryview | ctypes.Array):
        return bytes(pixels)
    with suppress(ValueError), np.errstate(invalid="ignore", over="ignore"):
        array = np.asarray(pixels)
        if array.dtype.kind in "fiub":
            converted = array.astype(dtype, copy=False)
            if dtype.kind == "f" or converted is array or (converted == array).all():
                return converted.tobytes()
    raise ViewerError(f"pixels: expected bytes, or numbers that fit in {dtype}")


def _quantize(values: np.ndarray) -> np.ndarray:
    """Convert floats from 0 to 1 to uint8, clamping them. NaN becomes 0."""
    return np.rint(255 * np.clip(np.nan_to_num(values), 0, 1)).astype(np.uint8)


def _swizzle(components: np.ndarray, swizzle: tuple[int, ...]) -> np.ndarray:
    """Reorder the channels of uint8 pixels. The indices `_ZERO` and `_ONE` give 0 and 255."""
    constants = np.broadcast_to(np.array([0, 255], np.uint8), (*components.shape[:-1], 2))
    return np.concatenate([components, constants], axis=-1).take(swizzle, axis=-1)


class Texture:
    """A texture object: its glTexParameter values, and its mipmap levels in host memory."""

    def __init__(self) -> None:
        self.parameters = {name: parameter.default for name, parameter in TEXTURE_PARAMETERS.items()}
        self.images: dict[int, Image] = {}  # by mipmap level
        self.generated_from: Image | None = None  # the image from which GL_GENERATE_MIPMAP fills the levels

    def set_image(self, level: int, image: Image) -> None:
        """Set one mipmap level. With GL_GENERATE_MIPMAP, setting level 0 discards all the others."""
        if level == 0 and self.parameters["GENERATE_MIPMAP"]:
            self.images, self.generated_from = {}, image
        self.images[level] = image

    @property
    def has_mipmaps(self) -> bool:
        """Whether the minification filter samples mipmaps."""
        return self.parameters["TEXTURE_MIN_FILTER"] not in (GL["NEAREST"], GL["LINEAR"])

    @property
    def border_color(self) -> list[float]:
        """The border colour as RGBA from 0 to 1, converted to the internal format as a texel would be."""
        color = _quantize(np.array(self.parameters["TEXTURE_BORDER_COLOR"]))
        return (_swizzle(color, _INTERNAL_FORMATS[self.images[0].format]) / 255).tolist()

    def levels(self) -> list[tuple[int, Image]]:
        """Return the (level, image) pairs to upload, or an empty list if the texture is incomplete.

        The first is the image to generate mipmaps from, and the rest overwrite their levels. A texture is
        incomplete, which disables texturing, if a level that it samples is missing or does not match level 0.
        """
        if (base := self.images.get(0)) is None or not base.pixels.size:
            return []
        base_shape = base.pixels.shape[:2]
        count = max(base_shape).bit_length() if self.has_mipmaps else 1
        specified = [(level, image) for level, image in self.images.items() if level < count]
        source = base if len(specified) == count else self.generated_from
        if source is None:
            return []
        uploads = [(0, source), *((level, image) for level, image in specified if image is not source)]
        is_consistent = all(
            image.format == base.format
            and image.pixels.shape[:2] == tuple(max(side >> level, 1) for side in base_shape)
            for level, image in uploads
        )
        return uploads if is_consistent else []
