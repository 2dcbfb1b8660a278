"""Reading image files: 8-bit formats through Pillow or a KTX2 decoder, Radiance and .npy as floats."""

import io
import math
from collections.abc import Callable
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from viewer.errors import ViewerError, error_context, ignoring_warnings
from viewer.files import LFS_ADVICE, PathLike, is_lfs_pointer, read_file
from viewer.formats.decoders import decode_ktx2
from viewer.formats.limits import MAX_FILE_BYTES, TextureBudget, check_image_size
from viewer.formats.npy import read_npy_header
from viewer.scene.texture import Image, as_image

_BAND_ROWS = 256  # rows converted at a time
# Pillow's plugins, in the order they are tried; TGA has no signature. None of them runs another program.
_PILLOW_PLUGINS = ("Png", "Jpeg", "Bmp", "Gif", "Ppm", "WebP", "Tiff", "Dds", "Psd", "Sgi", "Avif", "Tga")

SizeCheck = Callable[[int, int], None]  # takes a width and a height, and raises if they are not allowed


def read_rgba8(path: PathLike) -> np.ndarray:
    """Read an image file as writable (height, width, 4) uint8 RGBA, top row first; refuse a float image."""
    pixels = load_image(path).pixels
    if pixels.dtype != np.uint8:
        raise ViewerError(f"{path}: holds linear float pixels, but an 8-bit image such as a PNG is needed")
    return pixels.copy()


def load_image(path: PathLike, budget: TextureBudget | None = None) -> Image:
    """Load an image file, and count it toward a `budget`. Radiance and float .npy give linear float32."""
    data = read_file(path, MAX_FILE_BYTES)
    check_size = check_image_size if budget is None else partial(budget.add_file, len(data))
    with error_context(path):
        return Image(decode_image(data, check_size), Path(path).absolute())


def decode_image(data: bytes, check_size: SizeCheck = check_image_size) -> np.ndarray:
    """Decode the bytes of an image file to (height, width, 4) RGBA pixels, top row first.

    The format is detected from the content. Pixels are uint8, or float32 for Radiance and float .npy.
    `check_size` is called with the width and height before any pixels are decompressed.
    """
    if data.startswith(b"#?"):
        from viewer.formats.radiance import decode_radiance

        return as_image(decode_radiance(data, check_size)).pixels
    if data.startswith(b"\xabKTX 20"):
        return decode_ktx2(data, check_size)
    try:
        with ignoring_warnings():  # Pillow warns about metadata
            if data.startswith(b"\x93NUMPY"):
                return _decode_npy(data, check_size)
            image = _open_with_pillow(data)
            check_size(*image.size)
            return pillow_pixels(image)
    except ViewerError:
        raise
    except Exception as error:  # the decoders raise many exception types
        raise ViewerError(f"the image is damaged or truncated: {error}") from None


def is_pillow_image(value: object) -> bool:
    """Return whether the value is a Pillow image, without importing Pillow."""
    return hasattr(value, "getpalette")  # Pillow is slow to import


def pillow_pixels(image: Any) -> np.ndarray:
    """Convert a Pillow image of any mode to (height, width, 4) uint8 RGBA. Float greys are clamped to 0 to 1.

    The conversion goes in bands of rows, so that no second copy of the whole image is made.
    """
    width, height = image.size
    image.load()
    pixels = np.empty((height, width, 4), np.uint8)
    for top in range(0, height, _BAND_ROWS):
        band = image.crop((0, top, width, min(top + _BAND_ROWS, height)))
        rows = pixels[top : top + _BAND_ROWS]
        if band.mode[0] in "IF":  # Pillow would clip 16-bit and float greys to 255, not scale them
            gray = np.nan_to_num(np.asarray(band))
            rows[...] = np.rint(np.clip(gray / (1 if band.mode == "F" else 65535), 0, 1) * 255)[..., None]
            rows[..., 3] = np.where(gray == image.info.get("transparency", -1), 0, 255)
        else:
            rows[...] = np.asarray(band.convert("RGBA"))
    return pixels


def _open_with_pillow(data: bytes) -> Any:
    """Open an image with the first Pillow plugin that recognises the data.

    This avoids `PIL.Image.open`, which imports every plugin and has a lower size limit than ours.
    """
    from PIL import Image as Pillow

    for plugin in _PILLOW_PLUGINS:
        try:
            import_module(f"PIL.{plugin}ImagePlugin")
        except ImportError:
            continue
        factory, accepts = Pillow.OPEN[plugin.upper()]
        if accepts is not None and accepts(data[:16]) is True:
            return factory(io.BytesIO(data), "")
        if accepts is None:  # a format without a signature, whose plugin raises SyntaxError for other data
            try:
                return factory(io.BytesIO(data), "")
            except SyntaxError:
                break
    if is_lfs_pointer(data):
        raise ViewerError(f"a Git LFS pointer, not an image: {LFS_ADVICE}")
    raise ViewerError("not a PNG, JPEG, BMP, TGA, TIFF, GIF, WebP, DDS, KTX2, PPM, Radiance or .npy image")


def _decode_npy(data: bytes, check_size: SizeCheck) -> np.ndarray:
    """Decode a .npy file of grey, RGB or RGBA values to RGBA pixels."""
    stream = io.BytesIO(data)
    shape, is_fortran_order, dtype = read_npy_header(stream)
    if len(shape) not in (2, 3) or dtype.kind not in "uf":
        raise ViewerError(f"expected rows of uint8 or float pixels, got {dtype} of shape {shape}")
    check_size(shape[1], shape[0])
    values = np.frombuffer(data, dtype, math.prod(shape), stream.tell())
    return as_image(values.reshape(shape, order="F" if is_fortran_order else "C")).pixels
