"""Writing rendered output to files: still images, GIF and WebP animations, and `.npz` arrays."""

import io
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from viewer.errors import ViewerError, warn
from viewer.files import PathLike, write_file
from viewer.formats.png import encode_png
from viewer.headless.shader_picture import ShaderPicture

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
ANIMATION_EXTENSIONS = (".gif", ".webp")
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
        _save_with_pillow([picture], path)


def save_animation(pictures: Iterable[np.ndarray], path: PathLike, fps: float) -> None:
    """Write uint8 RGBA frames as a looping GIF or WebP, at the nearest frame rate that the format allows."""
    milliseconds = round(1000 / fps)
    if checked_extension(path, ANIMATION_EXTENSIONS) == ".gif":
        # GIF delays are in hundredths of a second, and browsers play a delay of 1 as 10.
        milliseconds = 10 * max(round(100 / fps), 2)
        if fps > 50:
            warn(f"{path}: a GIF plays at most 50 frames a second; WebP can be faster", stacklevel=3)
    # Disposal method 2 clears each frame before the next, or a transparent GIF would leave a trail.
    _save_with_pillow(pictures, path, save_all=True, duration=milliseconds, loop=0, disposal=2)


def save_arrays(arrays: Mapping[str, Any], path: PathLike) -> None:
    """Write named arrays to a compressed `.npz` file, atomically."""
    np.savez_compressed(stream := io.BytesIO(), **arrays)
    write_file(path, stream.getvalue())


def _save_with_pillow(pictures: Iterable[np.ndarray], path: PathLike, **save_options: Any) -> None:
    """Encode one image, or an animation's frames, with Pillow. Alpha is dropped for JPEG or if opaque."""
    from PIL import Image

    format_name, options = _PILLOW_FORMATS[Path(path).suffix.lower()]

    def to_pillow_image(picture: np.ndarray) -> Image.Image:
        if format_name == "GIF":
            # GIF has 1-bit alpha, which would make a shadow on a transparent background solid black. So clear
            # the pixels that are black and translucent.
            is_black = picture[..., :3].max(axis=-1, keepdims=True) == 0
            is_translucent = (picture[..., 3:] < 255).any(axis=-1, keepdims=True)  # never, for RGB
            picture = np.where(is_black & is_translucent, 0, picture)
        image = Image.fromarray(picture)
        return image.convert("RGB") if format_name == "JPEG" or (picture[..., 3:] == 255).all() else image

    first, *rest = map(to_pillow_image, pictures)
    try:
        first.save(stream := io.BytesIO(), format_name, append_images=rest, **options, **save_options)
    except (ValueError, OSError) as error:  # the image exceeds the format's size limit
        raise ViewerError(f"{path}: cannot write: {error}") from None
    write_file(path, stream.getvalue())
