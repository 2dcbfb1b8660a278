"""Draco, meshopt and KTX2, each through its own library, and within the limits of any other file."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module
from importlib.util import find_spec
from typing import Any

import numpy as np

from viewer.errors import ViewerError

# The module, and the package that has it.
_LIBRARIES = {
    "Draco": ("DracoPy", "DracoPy"),
    "meshopt": ("meshopt", "meshopt"),
    "KTX2": ("opengl_basisu", "opengl-basisu"),
}
_DRACO_HAS_METADATA = 0x8000


class NoDecoderError(ViewerError):
    """Unlike a damaged texture, this is never passed over with a warning."""


def has_decoder(kind: str) -> bool:
    return find_spec(_LIBRARIES[kind][0]) is not None


def has_collada() -> bool:
    return all(map(find_spec, ("lxml", "collada")))


@contextmanager
def _decoder(kind: str) -> Iterator[Any]:
    module, package = _LIBRARIES[kind]
    try:
        library = import_module(module)
    except ImportError:
        advice = f'pip install {package}, or "shadeview[all]" for every decoder'
        raise NoDecoderError(f"{kind} compression needs a decoder: {advice}") from None
    try:
        yield library
    except ViewerError:
        raise
    except Exception as error:  # decoders raise many kinds
        raise ViewerError(
            f"the {kind} data is damaged, or of a kind that is not read: {error!s:.200}"
        ) from None


def decode_ktx2(data: bytes, check: Callable[[int, int], None]) -> np.ndarray:
    """The largest level as (height, width, 4) bytes. `check` sees its size first."""
    with _decoder("KTX2") as basisu:
        check(int.from_bytes(data[20:24], "little"), int.from_bytes(data[24:28], "little"))
        return np.array(basisu.open(data).transcode(basisu.Target.RGBA8).data)


def decode_meshopt(data: bytes, count: int, stride: int, mode: str, filter: str) -> bytes:
    with _decoder("meshopt") as meshopt:
        return meshopt.decode_gltf_buffer(
            data, count, stride, mode, None if filter == "NONE" else filter
        ).tobytes()


def decode_draco(data: bytes, check: Callable[[int, int], None]) -> tuple[np.ndarray, list[dict[str, Any]]]:
    """The (t, 3) triangles, and DracoPy's attributes. `check` first sees how many triangles and vertices."""
    if not data.startswith(b"DRACO"):
        raise ViewerError("not Draco data: it does not start with DRACO")
    with _decoder("Draco") as draco:
        check(*_draco_counts(data))
        decoded = draco.decode(data)
        triangles = np.asarray(getattr(decoded, "faces", []), np.int64).reshape(-1, 3)
        return triangles, [each for each in decoded.attributes if each["data"] is not None]


def _draco_counts(data: bytes) -> tuple[int, int]:
    """The triangles and vertices that the header promises, by the Draco bitstream specification."""
    major, minor, is_mesh, is_edgebreaker = data[5:9]
    at = 11

    def fixed(size: int) -> int:
        nonlocal at
        at += size
        return int.from_bytes(data[at - size : at], "little")

    def varint() -> int:
        value = 0
        for shift in range(0, 35, 7):
            value |= (data[at] & 0x7F) << shift
            if fixed(1) < 0x80:
                break
        return value

    def skip_metadata() -> None:
        for _ in range(varint()):
            fixed(fixed(1))  # a name
            fixed(varint())  # and its value
        for _ in range(varint()):
            fixed(fixed(1))
            skip_metadata()

    if int.from_bytes(data[9:11], "little") & _DRACO_HAS_METADATA:
        for _ in range(varint()):
            varint()
            skip_metadata()
        skip_metadata()
    if not is_mesh:
        return 0, fixed(4)
    count = varint if (major, minor) >= ((2, 0) if is_edgebreaker else (2, 2)) else lambda: fixed(4)
    if not is_edgebreaker:
        return count(), count()
    fixed(1)  # the kind of traversal
    if (major, minor) < (2, 2):
        count()  # the vertices that splits add
    vertices = count()
    return count(), vertices
