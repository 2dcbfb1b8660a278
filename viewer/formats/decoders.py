"""Optional decoders for Draco, meshopt and KTX2 compression, with the same size limits as any other file."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module
from importlib.util import find_spec
from typing import Any

import numpy as np

from viewer.errors import ViewerError

# For each codec: the module to import, and the PyPI package that provides it.
_LIBRARIES = {
    "Draco": ("DracoPy", "DracoPy"),
    "meshopt": ("meshopt", "meshopt"),
    "KTX2": ("opengl_basisu", "opengl-basisu"),
}
_DRACO_HAS_METADATA = 0x8000  # a bit of the header's flags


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


def decode_draco(
    data: bytes, check_size: Callable[[int, int], None]
) -> tuple[np.ndarray, list[dict[str, Any]]]:
    """Decode Draco data. Return the (t, 3) triangles, and the attributes as DracoPy's dictionaries.

    `check_size` is called first, with the triangle and vertex counts that the header declares.
    """
    if not data.startswith(b"DRACO"):
        raise ViewerError("not Draco data: it does not start with DRACO")
    with _decoder_library("Draco") as draco:
        check_size(*_draco_counts(data))
        decoded = draco.decode(data)
        triangles = np.asarray(getattr(decoded, "faces", []), np.int64).reshape(-1, 3)
        return triangles, [attribute for attribute in decoded.attributes if attribute["data"] is not None]


def _draco_counts(data: bytes) -> tuple[int, int]:
    """Return the triangle and vertex counts in a Draco header, per the Draco bitstream specification."""
    major, minor, is_mesh, is_edgebreaker = data[5:9]
    offset = 11  # past "DRACO", those four bytes and two bytes of flags

    def read_uint(size: int) -> int:
        nonlocal offset
        offset += size
        return int.from_bytes(data[offset - size : offset], "little")

    def read_varint() -> int:
        """Read a LEB128 integer: seven bits from each byte, whose top bit says that another follows."""
        value = 0
        for shift in range(0, 35, 7):
            value |= (data[offset] & 0x7F) << shift
            if read_uint(1) < 0x80:
                break
        return value

    def skip_metadata() -> None:
        """Skip a metadata block: its entries, and then its named child blocks."""
        for _ in range(read_varint()):
            read_uint(read_uint(1))  # an entry's name
            read_uint(read_varint())  # the entry's value
        for _ in range(read_varint()):
            read_uint(read_uint(1))
            skip_metadata()

    if int.from_bytes(data[9:11], "little") & _DRACO_HAS_METADATA:
        for _ in range(read_varint()):
            read_varint()
            skip_metadata()
        skip_metadata()
    if not is_mesh:
        return 0, read_uint(4)
    first_varint_version = (2, 0) if is_edgebreaker else (2, 2)
    read_count = read_varint if (major, minor) >= first_varint_version else lambda: read_uint(4)
    if not is_edgebreaker:
        return read_count(), read_count()
    read_uint(1)  # the Edgebreaker traversal type
    if (major, minor) < (2, 2):
        read_count()  # the vertices that splits add
    vertices = read_count()
    return read_count(), vertices
