"""MERL's `.binary`: three counts, then float64 cells by channel, half angle, difference and its azimuth."""

import struct
from pathlib import Path

import numpy as np

from viewer.brdf.formats.tabulated import checked_floats, tabulated
from viewer.errors import ViewerError
from viewer.files import read_file
from viewer.gpu.textures import Table
from viewer.scene.declaration import Declaration

SHAPE = (90, 90, 180)
CELLS = "merl_cells"
MISSING = -1.0  # as is any negative number

_HEADER = struct.Struct("<3i")
_FILE_BYTES = _HEADER.size + 3 * 8 * 90 * 90 * 180
_SCALE = np.array([1.0, 1.15, 1.66]) / 1500


def read(path: Path) -> Declaration:
    data = read_file(path, _FILE_BYTES)
    if len(data) >= _HEADER.size and (counts := _HEADER.unpack_from(data)) != SHAPE:
        raise ViewerError(f"{path}: header: not a MERL file; expected the sizes {SHAPE}, got {counts}")
    if len(data) != _FILE_BYTES:
        raise ViewerError(f"{path}: cut short: {len(data):,} bytes, where a MERL file has {_FILE_BYTES:,}")
    stored = checked_floats(
        np.frombuffer(data, "<f8", offset=_HEADER.size).reshape(3, *SHAPE), f"{path}: cells"
    )
    return merl_declaration(np.moveaxis(stored, 0, -1) * _SCALE, path)


def merl_declaration(cells: np.ndarray, origin: Path | str) -> Declaration:
    """`cells` is (90, 90, 180, 3), in 1/sr."""
    table = Table(np.ascontiguousarray(cells, np.float32), "nearest")
    return tabulated("merl", origin, {CELLS: table, "where_missing": 0.0}, isotropic=True)


def to_bytes(declaration: Declaration) -> bytes:
    cells = declaration.constants[CELLS].data
    stored = np.where(cells < 0, MISSING, cells / _SCALE)
    return _HEADER.pack(*SHAPE) + np.moveaxis(stored, -1, 0).astype("<f8").tobytes()
