"""Reading pictures: the usual 8-bit kinds through Pillow, and Radiance and .npy in linear light."""

import io
import math
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from viewer.errors import ViewerError, ignoring_warnings, inside
from viewer.files import PathLike, read_file
from viewer.formats.decoders import decode_ktx2
from viewer.formats.lfs import LFS_ADVICE, is_lfs_pointer
from viewer.formats.limits import MAX_FILE_BYTES, check_picture
from viewer.formats.npy import read_npy_header
from viewer.scene.texture import Image, as_image

_BAND_ROWS = 256
# Pillow's plugins, in the order they are tried; TGA has no signature. None of them runs another program.
_PLUGINS = ("Png", "Jpeg", "Bmp", "Gif", "Ppm", "WebP", "Tiff", "Dds", "Psd", "Sgi", "Avif", "Tga")

SizeCheck = Callable[[int, int], None]


def read_picture(path: PathLike) -> np.ndarray:
    """(height, width, 4) uint8, top row first."""
    pixels = load_image(path).pixels
    if pixels.dtype != np.uint8:
        raise ViewerError(f"{path}: holds linear light, where an 8-bit picture such as a PNG is needed")
    return pixels.copy()


def load_image(path: PathLike) -> Image:
    """A picture file as a texture or an environment. Radiance .hdr and float .npy give linear float32."""
    data = read_file(path, MAX_FILE_BYTES)
    with inside(path):
        return Image(decode_picture(data), Path(path).absolute())


def decode_picture(data: bytes, check: SizeCheck = check_picture) -> np.ndarray:
    """The pixels of a picture file, told by its content. `check` sees the size before any is unpacked."""
    if data.startswith(b"#?"):
        from viewer.formats.radiance import radiance_pixels

        return as_image(radiance_pixels(data, check)).pixels
    if data.startswith(b"\xabKTX 20"):
        return decode_ktx2(data, check)
    try:
        with ignoring_warnings():  # Pillow's remarks on metadata
            if data.startswith(b"\x93NUMPY"):
                return _array_pixels(data, check)
            picture = _open(data)
            check(*picture.size)
            return pillow_pixels(picture)
    except ViewerError:
        raise
    except Exception as error:  # decoders raise many kinds
        raise ViewerError(f"the picture is damaged or cut short: {error}") from None


def is_pillow_image(value: object) -> bool:
    return hasattr(value, "getpalette")  # Pillow is slow to import


def pillow_pixels(picture: Any) -> np.ndarray:
    """A Pillow image of any mode as RGBA bytes, in bands so that no second whole copy is made."""
    width, height = picture.size
    picture.load()
    pixels = np.empty((height, width, 4), np.uint8)
    for top in range(0, height, _BAND_ROWS):
        band = picture.crop((0, top, width, min(top + _BAND_ROWS, height)))
        rows = pixels[top : top + _BAND_ROWS]
        if band.mode[0] in "IF":  # Pillow would clip deep greys to 255, not scale them
            grey = np.nan_to_num(np.asarray(band))
            rows[...] = np.rint(np.clip(grey / (1 if band.mode == "F" else 65535), 0, 1) * 255)[..., None]
            rows[..., 3] = np.where(grey == picture.info.get("transparency", -1), 0, 255)
        else:
            rows[...] = np.asarray(band.convert("RGBA"))
    return pixels


def _open(data: bytes) -> Any:
    """Not `PIL.Image.open`, which imports every plugin and whose own limit is below ours."""
    from PIL import Image as Pillow

    for plugin in _PLUGINS:
        try:
            import_module(f"PIL.{plugin}ImagePlugin")
        except ImportError:
            continue
        factory, accepts = Pillow.OPEN[plugin.upper()]
        if accepts is not None and accepts(data[:16]) is True:
            return factory(io.BytesIO(data), "")
        if accepts is None:
            try:
                return factory(io.BytesIO(data), "")
            except SyntaxError:
                break
    if is_lfs_pointer(data):
        raise ViewerError(f"a Git LFS pointer, not a picture: {LFS_ADVICE}")
    raise ViewerError("not a PNG, JPEG, BMP, TGA, TIFF, GIF, WebP, DDS, KTX2, PPM, Radiance or .npy picture")


def _array_pixels(data: bytes, check: SizeCheck) -> np.ndarray:
    stream = io.BytesIO(data)
    shape, by_columns, dtype = read_npy_header(stream)
    if len(shape) not in (2, 3) or dtype.kind not in "uf":
        raise ViewerError(f"expected rows of uint8 or float pixels, got {dtype} of shape {shape}")
    check(shape[1], shape[0])
    values = np.frombuffer(data, dtype, math.prod(shape), stream.tell())
    return as_image(values.reshape(shape, order="F" if by_columns else "C")).pixels
