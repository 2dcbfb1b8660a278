"""Writing pictures, animations and arrays."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from viewer.errors import ViewerError, warn
from viewer.files import PathLike, write_file, writing
from viewer.formats.png import png_bytes
from viewer.headless.shader_picture import ShaderPicture

# Extension: Pillow's name for the format, and its options.
_THROUGH_PILLOW: dict[str, tuple[str, dict[str, Any]]] = {
    ".jpg": ("JPEG", {"quality": 95, "subsampling": 0}),
    ".jpeg": ("JPEG", {"quality": 95, "subsampling": 0}),
    ".webp": ("WEBP", {"lossless": True}),
    ".gif": ("GIF", {}),
    ".bmp": ("BMP", {}),
    ".tif": ("TIFF", {"compression": "tiff_deflate"}),
    ".tiff": ("TIFF", {"compression": "tiff_deflate"}),
}
PICTURES = (".png", *_THROUGH_PILLOW)
ANIMATIONS = (".gif", ".webp")
ARRAYS = (".npz",)


def extension_of(path: PathLike, allowed: tuple[str, ...]) -> str:
    if (extension := Path(path).suffix.lower()) not in allowed:
        raise ViewerError(f"{path}: cannot write this kind of file; the extensions are {', '.join(allowed)}")
    return extension


def save_picture(picture: np.ndarray, path: PathLike) -> None:
    """Write a (height, width, 3 or 4) uint8 array as PNG, JPEG, WebP, GIF, BMP or TIFF, by its extension.

    It also takes what `glsl_picture` gives.
    """
    if isinstance(picture, ShaderPicture) and picture.dtype.kind == "f":
        if report := picture.nan_report():
            warn(f"{path}: NaN is written as 0; {report}", stacklevel=2)
        picture.warn_if_invisible()
        picture = picture.pixels()
    extension, picture = extension_of(path, PICTURES), np.asarray(picture)
    if picture.dtype != np.uint8 or picture.shape[2:] not in ((3,), (4,)) or not picture.size:
        raise ViewerError(
            f"{path}: expected (height, width, 3 or 4) uint8, got {picture.shape} {picture.dtype}"
        )
    if extension == ".png":
        write_file(path, png_bytes(picture))
    else:
        _save_with_pillow([picture], path)


def save_animation(pictures: Iterable[np.ndarray], path: PathLike, fps: float) -> None:
    """Write a GIF or a WebP that loops."""
    milliseconds = round(1000 / fps)
    if extension_of(path, ANIMATIONS) == ".gif":  # it counts hundredths, and browsers take 1 for 10
        milliseconds = 10 * max(round(100 / fps), 2)
        if fps > 50:
            warn(f"{path}: a GIF plays at most 50 frames a second; WebP can be faster", stacklevel=3)
    # Disposal 2 wipes each frame, or a transparent GIF would leave a trail.
    _save_with_pillow(pictures, path, save_all=True, duration=milliseconds, loop=0, disposal=2)


def save_arrays(arrays: Mapping[str, Any], path: PathLike) -> None:
    with writing(path) as stream:
        np.savez_compressed(stream, **arrays)


def _save_with_pillow(pictures: Iterable[np.ndarray], path: PathLike, **more: Any) -> None:
    from PIL import Image

    name, options = _THROUGH_PILLOW[Path(path).suffix.lower()]

    def converted(picture: np.ndarray) -> Image.Image:
        if name == "GIF":  # it has no partial alpha, and would make the ground's shadow solid black
            is_black = picture[..., :3].max(axis=-1, keepdims=True) == 0
            picture = np.where(is_black & (picture[..., 3:] < 255).any(axis=-1, keepdims=True), 0, picture)
        image = Image.fromarray(picture)
        return image.convert("RGB") if name == "JPEG" or (picture[..., 3:] == 255).all() else image

    first, *rest = map(converted, pictures)
    with writing(path) as stream:
        try:
            first.save(stream, name, append_images=rest, **options, **more)
        except ValueError as error:  # a format's limit on the size
            raise ViewerError(f"{path}: cannot write: {error}") from None
