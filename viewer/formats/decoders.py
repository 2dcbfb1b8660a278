"""Optional decoders for Draco, meshopt and KTX2 compression, with the same size limits as any other file."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module
from importlib.util import find_spec
from typing import Any

import numpy as np

from viewer.errors import ViewerError
from viewer.formats.draco_size import count_draco_size
from viewer.formats.limits import DecompressionBudget

# For each codec: the module to import, and the PyPI package that provides it.
_LIBRARIES = {
    "Draco": ("DracoPy", "DracoPy"),
    "meshopt": ("meshopt", "meshopt"),
    "KTX2": ("opengl_basisu", "opengl-basisu"),
}


class NoDecoderError(ViewerError):
    """A decoder library is not installed. Unlike a damaged texture, this never becomes a warning."""


def has_decoder(codec: str) -> bool:
    """Return whether the library for "Draco", "meshopt" or "KTX2" is installed, without importing it."""
    return find_spec(_LIBRARIES[codec][0]) is not None


def has_collada() -> bool:
    """Return whether pycollada and lxml, which DAE files need, are installed."""
    return all(map(find_spec, ("lxml", "collada")))


@contextmanager
def _decoder_library(codec: str) -> Iterator[Any]:
    """Import and yield a codec's library, and turn any exception in the block into a `ViewerError`."""
    module, package = _LIBRARIES[codec]
    try:
        library = import_module(module)
    except ImportError:
        advice = f'pip install {package}, or "shadeview[all]" for every decoder'
        raise NoDecoderError(f"{codec} compression needs a decoder: {advice}") from None
    try:
        yield library
    except ViewerError:
        raise
    except Exception as error:  # the decoders raise many exception types
        raise ViewerError(
            f"the {codec} data is damaged, or uses an unsupported feature: {error!s:.200}"
        ) from None


def decode_ktx2(data: bytes, check_size: Callable[[int, int], None]) -> np.ndarray:
    """Decode the base mip level of a KTX2 texture to (height, width, 4) uint8 RGBA pixels.

    `check_size` is called first, with the width and height.
    """
    with _decoder_library("KTX2") as basisu:
        width, height = int.from_bytes(data[20:24], "little"), int.from_bytes(data[24:28], "little")
        check_size(width, height)
        return np.array(basisu.open(data).transcode(basisu.Target.RGBA8).data)


def decode_meshopt(data: bytes, count: int, stride: int, mode: str, filter: str) -> bytes:
    """Decompress a glTF buffer view of `count` elements of `stride` bytes, by its meshopt mode and filter."""
    with _decoder_library("meshopt") as meshopt:
        filter_name = None if filter == "NONE" else filter
        return meshopt.decode_gltf_buffer(data, count, stride, mode, filter_name).tobytes()


def decode_draco(data: bytes, budget: DecompressionBudget) -> tuple[np.ndarray, list[dict[str, Any]]]:
    """Decode Draco data. Return the (t, 3) triangles, and the attributes as DracoPy's dictionaries.

    The size that the data declares is counted toward `budget` first.
    """
    if not data.startswith(b"DRACO"):
        raise ViewerError("not Draco data: it does not start with DRACO")
    with _decoder_library("Draco") as draco:
        count_draco_size(data, budget)
        decoded = draco.decode(data)
        triangles = np.asarray(getattr(decoded, "faces", []), np.int64).reshape(-1, 3)
        return triangles, [attribute for attribute in decoded.attributes if attribute["data"] is not None]
