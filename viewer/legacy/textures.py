"""Texture objects: unpacking glTexImage2D's pixels, and what modulating by them comes to in RGBA."""

import ctypes
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from viewer.errors import ViewerError
from viewer.legacy.arguments import Parameter, choice, one_of, whole
from viewer.legacy.constants import GL, run_of

_WRAP = choice("REPEAT", "CLAMP", "CLAMP_TO_EDGE", "CLAMP_TO_BORDER", "MIRRORED_REPEAT")
TEXTURE = {
    "TEXTURE_MIN_FILTER": choice(
        "NEAREST_MIPMAP_LINEAR", "NEAREST", "LINEAR", *run_of("NEAREST_MIPMAP_NEAREST")
    ),
    "TEXTURE_MAG_FILTER": choice("LINEAR", "NEAREST"),
    "TEXTURE_WRAP_S": _WRAP,
    "TEXTURE_WRAP_T": _WRAP,
    "TEXTURE_BORDER_COLOR": Parameter((0.0,) * 4, is_color=True),
    "GENERATE_MIPMAP": Parameter(False, convert=bool),
}

# Where red, green, blue and alpha come from: one of the given components, or a 0 or a 1 after those.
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
# The same from RGBA, for GL_MODULATE: OpenGL 2.1, tables 3.15 and 3.22.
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
_BY_COUNT = {1: "LUMINANCE", 2: "LUMINANCE_ALPHA", 3: "RGB", 4: "RGBA"}  # as OpenGL 1.0 named them
_TYPES: dict[str, Any] = {"UNSIGNED_BYTE": np.uint8, "UNSIGNED_SHORT": np.uint16, "FLOAT": np.float32}


@dataclass(frozen=True, eq=False)
class Image:
    pixels: np.ndarray  # (h, w, 4) uint8, with row 0 at t = 0
    format: str


def unpacked(
    internal: Any, size: tuple[int, int], format: Any, type: Any, pixels: Any, alignment: int
) -> Image:
    """Each row of `pixels` starts at a multiple of `alignment` bytes."""
    internal = _BY_COUNT.get(whole(internal, "the internal format")) or one_of(
        internal, tuple(_INTERNAL_FORMATS)
    )
    order, dtype = _FORMATS[one_of(format, tuple(_FORMATS))], np.dtype(_TYPES[one_of(type, tuple(_TYPES))])
    (width, height), components = size, max(order) + 1
    row = width * components * dtype.itemsize
    stride = -(-row // alignment) * alignment
    needed = max(stride * (height - 1) + row, 0)
    data = bytes(needed) if pixels is None else _memory(pixels, dtype)
    if len(data) < needed:
        hint = f", with rows aligned to {alignment} by GL_UNPACK_ALIGNMENT" * (stride != row)
        raise ViewerError(f"{width} x {height} pixels take {needed} bytes{hint}, but there are {len(data)}")
    strides = (stride, components * dtype.itemsize, dtype.itemsize)
    given: np.ndarray = np.ndarray((height, width, components), dtype, data, strides=strides)
    if dtype != np.uint8:
        given = _bytes(given if dtype.kind == "f" else given / np.iinfo(dtype).max)
    return Image(_picked(_picked(given, order), _INTERNAL_FORMATS[internal]), internal)


def _memory(pixels: Any, dtype: np.dtype) -> bytes:
    if isinstance(pixels, bytes | bytearray | memoryview | ctypes.Array):
        return bytes(pixels)
    with suppress(ValueError), np.errstate(invalid="ignore", over="ignore"):
        given = np.asarray(pixels)
        if given.dtype.kind in "fiub":
            converted = given.astype(dtype, copy=False)
            if dtype.kind == "f" or converted is given or (converted == given).all():
                return converted.tobytes()
    raise ViewerError(f"pixels: expected bytes, or numbers that {dtype} holds")


def _bytes(fractions: np.ndarray) -> np.ndarray:
    return np.rint(255 * np.clip(np.nan_to_num(fractions), 0, 1)).astype(np.uint8)


def _picked(components: np.ndarray, order: tuple[int, ...]) -> np.ndarray:
    constants = np.broadcast_to(np.array([0, 255], np.uint8), (*components.shape[:-1], 2))
    return np.concatenate([components, constants], axis=-1).take(order, axis=-1)


class Texture:
    def __init__(self) -> None:
        self.parameters = {name: each.default for name, each in TEXTURE.items()}
        self.images: dict[int, Image] = {}  # by level
        self.generated_from: Image | None = None  # it stands for the levels that were not given

    def set_image(self, level: int, image: Image) -> None:
        if level == 0 and self.parameters["GENERATE_MIPMAP"]:
            self.images, self.generated_from = {}, image
        self.images[level] = image

    @property
    def has_mipmaps(self) -> bool:
        return self.parameters["TEXTURE_MIN_FILTER"] not in (GL["NEAREST"], GL["LINEAR"])

    @property
    def border(self) -> list[float]:
        color = _bytes(np.array(self.parameters["TEXTURE_BORDER_COLOR"]))
        return (_picked(color, _INTERNAL_FORMATS[self.images[0].format]) / 255).tolist()

    def levels(self) -> list[tuple[int, Image]]:
        """The image to make its levels from, and then the others that it samples.

        There are none if it is incomplete, and OpenGL then draws without it.
        """
        if (base := self.images.get(0)) is None or not base.pixels.size:
            return []
        sides = base.pixels.shape[:2]
        count = max(sides).bit_length() if self.has_mipmaps else 1
        given = [(level, image) for level, image in self.images.items() if level < count]
        if (source := base if len(given) == count else self.generated_from) is None:
            return []
        found = [(0, source), *(each for each in given if each[1] is not source)]
        fits = all(
            image.format == base.format and image.pixels.shape[:2] == tuple(max(n >> level, 1) for n in sides)
            for level, image in found
        )
        return found if fits else []
