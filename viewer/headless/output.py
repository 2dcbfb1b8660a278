"""Writing rendered output to files: still images, and `.npz` arrays."""

import io
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from viewer.errors import ViewerError, warn
from viewer.files import PathLike, write_file
from viewer.formats.png import encode_png
from viewer.headless.shader_picture import ShaderPicture

if TYPE_CHECKING:
    from PIL import Image

# Extension -> (Pillow's name for the format, its save options). PNG has an encoder of our own.
_PILLOW_FORMATS: dict[str, tuple[str, dict[str, Any]]] = {
    ".jpg": ("JPEG", {"quality": 95, "subsampling": 0}),
    ".jpeg": ("JPEG", {"quality": 95, "subsampling": 0}),
    ".webp": ("WEBP", {"lossless": True}),
    ".gif": ("GIF", {}),
    ".bmp": ("BMP", {}),
    ".tif": ("TIFF", {"compression": "tiff_deflate"}),
    ".tiff": ("TIFF", {"compression": "tiff_deflate"}),
}
IMAGE_EXTENSIONS = (".png", *_PILLOW_FORMATS)
VIDEO_EXTENSIONS = (".gif", ".webp", ".mp4")  # these hold all of an animation's frames
ARRAY_EXTENSIONS = (".npz",)


def checked_extension(path: PathLike, allowed: tuple[str, ...]) -> str:
    """Return the path's extension in lower case, or raise `ViewerError` if it is not one of `allowed`."""
    if (extension := Path(path).suffix.lower()) not in allowed:
        raise ViewerError(f"{path}: cannot write this kind of file; the extensions are {', '.join(allowed)}")
    return extension


def save_picture(picture: np.ndarray, path: PathLike) -> None:
    """Write an image file, atomically, in the format that its extension names.

    Args:
        picture: RGB or RGBA pixels, as uint8 of shape (height, width, c), with c = 3 or 4, top row first. The
            float image from `glsl_picture` is also accepted: it is clamped to 0..1, and NaN becomes 0 with a
            warning.
        path: A `.png`, `.jpg`, `.jpeg`, `.webp`, `.gif`, `.bmp`, `.tif` or `.tiff` file. Missing folders are
            created. WebP is lossless, and JPEG drops alpha.

    Raises:
        ViewerError: The extension, shape or dtype is unsupported, or the file cannot be written.
    """
    if isinstance(picture, ShaderPicture) and picture.dtype.kind == "f":
        if report := picture.nan_report():
            warn(f"{path}: NaN is written as 0; {report}", stacklevel=2)
        picture.warn_if_invisible()
        picture = picture.to_uint8()
    extension, picture = checked_extension(path, IMAGE_EXTENSIONS), np.asarray(picture)
    if picture.dtype != np.uint8 or picture.shape[2:] not in ((3,), (4,)) or not picture.size:
        raise ViewerError(
            f"{path}: expected uint8 of shape (height, width, c), with c = 3 or 4, "
            f"got {picture.dtype} of shape {picture.shape}"
        )
    if extension == ".png":
        write_file(path, encode_png(picture))
    else:
        _save_with_pillow(picture, path)


def save_arrays(arrays: Mapping[str, Any], path: PathLike) -> None:
    """Write named arrays to a compressed `.npz` file, atomically."""
    np.savez_compressed(stream := io.BytesIO(), **arrays)
    write_file(path, stream.getvalue())


def to_pillow_image(picture: np.ndarray, format_name: str) -> "Image.Image":
    """Convert uint8 pixels to an image for a Pillow format. Alpha is dropped for JPEG or if opaque."""
    from PIL import Image

    if format_name == "GIF" and picture[..., 3:].min(initial=255) < 255:
        # GIF has 1-bit alpha, which would make a shadow on a transparent background solid black. So clear
        # the pixels that are black and translucent.
        is_black = picture[..., :3].max(axis=-1, keepdims=True) == 0
        is_translucent = picture[..., 3:] < 255
        picture = np.where(is_black & is_translucent, 0, picture)
    image = Image.fromarray(picture)
    return image.convert("RGB") if format_name == "JPEG" or (picture[..., 3:] == 255).all() else image


def _save_with_pillow(picture: np.ndarray, path: PathLike) -> None:
    """Encode an image with Pillow, and write it."""
    format_name, options = _PILLOW_FORMATS[Path(path).suffix.lower()]
    try:
        to_pillow_image(picture, format_name).save(stream := io.BytesIO(), format_name, **options)
    except (ValueError, OSError) as error:  # the image exceeds the format's size limit
        raise ViewerError(f"{path}: cannot write: {error}") from None
    write_file(path, stream.getvalue())
