"""The container of named arrays in which RGL ships its measurements."""

import math
import struct
from pathlib import Path

import numpy as np

from viewer.brdf.formats.tabulated import MAX_FILE_BYTES
from viewer.errors import ViewerError
from viewer.files import read_file

_MAGIC = b"tensor_file\0"
_TYPES = dict(enumerate(("u1", "i1", "u2", "i2", "u4", "i4", "u8", "i8", "f2", "f4", "f8"), 1))
_MAX_FIELDS = 256
_MAX_AXES = 8


def read_tensors(path: Path) -> dict[str, np.ndarray]:
    """Each field, as a view of the file's bytes."""
    data = read_file(path, MAX_FILE_BYTES)
    if not data.startswith(_MAGIC):
        raise ViewerError(f"{path}: not an RGL measurement: it does not start with 'tensor_file'")
    position = len(_MAGIC)

    def take(layout: str) -> tuple:
        nonlocal position
        start, position = position, position + struct.calcsize(f"<{layout}")
        if position > len(data):
            raise ViewerError(f"{path}: byte {start}: cut short inside the list of fields")
        return struct.unpack_from(f"<{layout}", data, start)

    major, minor, count = take("BBI")
    if (major, minor) != (1, 0):
        raise ViewerError(f"{path}: header: this shadeview reads version 1.0, not {major}.{minor}")
    if count > _MAX_FIELDS:
        raise ViewerError(f"{path}: header: {count:,} fields, over the limit of {_MAX_FIELDS}")
    fields = {}
    for _ in range(count):
        name = take(f"{take('H')[0]}s")[0].decode(errors="replace")
        axes, code, offset = take("HBQ")
        place = f"{path}: field {name[:40]!r}"
        if code not in _TYPES or axes > _MAX_AXES:
            raise ViewerError(f"{place}: damaged: number type {code} with {axes} axes")
        shape, dtype = take(f"{axes}Q"), np.dtype("<" + _TYPES[code])
        size = math.prod(shape)
        if offset + size * dtype.itemsize > len(data):
            raise ViewerError(
                f"{place}: promises {size:,} numbers at byte {offset:,}, in {len(data):,} bytes"
            )
        fields[name] = np.frombuffer(data, dtype, size, offset).reshape(shape if size else (0,))
    return fields
