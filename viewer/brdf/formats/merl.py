"""Reader and writer for MERL `.binary` files, which hold measured isotropic BRDFs.

A file is three int32 sizes, then float64 cells indexed by channel and by the Rusinkiewicz angles θh, θd
and φd, all little-endian.
"""

import struct
from pathlib import Path

import numpy as np

from viewer.brdf.formats.tabulated import declaration_from_shader, finite_float32
from viewer.errors import ViewerError
from viewer.files import read_file
from viewer.gpu.textures import Table
from viewer.scene.declaration import Declaration

SHAPE = (90, 90, 180)  # cells along θh, θd and φd
CELLS = "merl_cells"  # the name of the sampler uniform that holds the table
MISSING = -1.0  # written for a missing cell; any negative value is read as missing

_HEADER = struct.Struct("<3i")
_FILE_BYTES = _HEADER.size + 3 * 8 * 90 * 90 * 180  # three channels of float64
_SCALE = np.array([1.0, 1.15, 1.66]) / 1500  # converts stored RGB values to 1/sr


def read(path: Path) -> Declaration:
    """Read a MERL file as a tabulated model."""
    data = read_file(path, _FILE_BYTES)
    if len(data) >= _HEADER.size and (counts := _HEADER.unpack_from(data)) != SHAPE:
        raise ViewerError(f"{path}: header: not a MERL file; expected the sizes {SHAPE}, got {counts}")
    if len(data) != _FILE_BYTES:
        raise ViewerError(f"{path}: truncated: {len(data):,} bytes, where a MERL file has {_FILE_BYTES:,}")
    channels = np.frombuffer(data, "<f8", offset=_HEADER.size).reshape(3, *SHAPE)
    stored = finite_float32(channels, f"{path}: cells")
    return merl_declaration(np.moveaxis(stored, 0, -1) * _SCALE, path)


def merl_declaration(cells: np.ndarray, origin: Path | str) -> Declaration:
    """Build a nearest-neighbour model from `cells`, (90, 90, 180, 3) in 1/sr. `origin` is a path or name."""
    table = Table(np.ascontiguousarray(cells, np.float32), "nearest")
    return declaration_from_shader("merl", origin, {CELLS: table, "where_missing": 0.0}, isotropic=True)


def to_bytes(declaration: Declaration) -> bytes:
    """Serialise a MERL table as a `.binary` file."""
    cells = declaration.constants[CELLS].data
    stored = np.where(cells < 0, MISSING, cells / _SCALE)
    return _HEADER.pack(*SHAPE) + np.moveaxis(stored, -1, 0).astype("<f8").tobytes()
