"""shadeview's `.npz` format for tabulated and factorised BRDFs, which docs/brdf.md specifies.

A file holds `version` and `kind`, and then either `values` (a table) or `coordinates`, `first` and `second`
(factors).
"""

import io
import math
import tokenize
import zipfile
import zlib
from pathlib import Path
from typing import Any, Literal

import numpy as np

from viewer.brdf.formats.tabulated import (
    COORDINATES,
    MAX_FILE_BYTES,
    dense_table_declaration,
    factors_declaration,
    finite_float32,
)
from viewer.errors import ViewerError
from viewer.files import read_file
from viewer.formats.npy import read_npy_header
from viewer.scene.declaration import Declaration

VERSION = 1
MAX_LAYERS = 256  # the number of array texture layers that OpenGL 3.3 guarantees
MAX_SIDE = 16384  # texels

# What zipfile and the .npy header parser may raise for a damaged file.
_ARCHIVE_ERRORS = (zipfile.BadZipFile, zlib.error, tokenize.TokenError, EOFError, OSError, OverflowError)
_CONTENT_ERRORS = (ValueError, TypeError, SyntaxError, RuntimeError)


def read(path: Path) -> Declaration:
    """Read a table or a pair of factors from an `.npz` file."""
    data = read_file(path, MAX_FILE_BYTES)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return _read_declaration(_NpzReader(archive, path), path)
    except (*_ARCHIVE_ERRORS, *_CONTENT_ERRORS) as error:
        cause = " ".join(str(error).split())[:100]
        raise ViewerError(f"{path}: damaged, or not an .npz file: {cause}") from None


def to_bytes(declaration: Declaration) -> bytes:
    """Serialise a table or factors as a compressed `.npz` file. Any other model raises `ViewerError`."""
    constants = declaration.constants
    arrays: dict[str, Any]
    if "table_values" in constants:
        values = constants["table_values"].data
        shape = (len(values), constants["table_blocks"], -1, *values.shape[2:])
        arrays = {"kind": "table", "values": values.reshape(shape)}
    elif "first_factors" in constants:
        arrays = {
            "kind": "factors",
            "coordinates": COORDINATES[0 if constants["factors_use_half_angle"] else 1],
            "first": constants["first_factors"].data,
            "second": constants["second_factors"].data,
        }
    else:
        raise ViewerError(f"{declaration.name}: not a table; measure or factorize it first")
    stream = io.BytesIO()
    np.savez_compressed(stream, version=VERSION, **arrays)
    return stream.getvalue()


def _read_declaration(arrays: "_NpzReader", path: Path) -> Declaration:
    """Check an open file's version, and build the table or factors that it holds."""
    if (version := arrays.read_scalar("version")) != VERSION:
        raise ViewerError(f"{path}: version: this shadeview reads version {VERSION}, not {version!r:.40}")
    if arrays.read_choice("kind", ("table", "factors")) == "table":
        return dense_table_declaration(arrays.read_colors("values", axes=5), path)
    first, second = arrays.read_colors("first", axes=4), arrays.read_colors("second", axes=4)
    if len(first) != len(second):
        raise ViewerError(f"{path}: second: {len(second)} terms, where first has {len(first)}")
    return factors_declaration(first, second, arrays.read_choice("coordinates", COORDINATES), path)


class _NpzReader:
    """A reader of the arrays in an open `.npz` file, which validates each header before allocating."""

    def __init__(self, archive: zipfile.ZipFile, path: Path) -> None:
        self._archive, self._path = archive, path

    def read_scalar(self, name: str) -> Any:
        """Read a 0-dimensional array as a Python value."""
        if (array := self._read(name)).shape:
            raise self._error(name, f"expected one value, got the shape {array.shape}")
        return array.item()

    def read_choice(self, name: str, choices: tuple[str, ...]) -> str:
        """Read a string that must be one of `choices`."""
        if (value := self.read_scalar(name)) not in choices:
            raise self._error(name, f"expected {' or '.join(choices)}, got {value!r:.40}")
        return value

    def read_colors(self, name: str, axes: int) -> np.ndarray:
        """Read a float32 array with `axes` dimensions, RGB last, that fits in an array texture."""
        array = self._read(name)
        shape = array.shape
        if array.dtype.kind != "f" or len(shape) != axes or shape[-1] != 3 or not array.size:
            raise self._error(name, f"expected floats on {axes} axes, RGB last; got {array.dtype} {shape}")
        if shape[0] > MAX_LAYERS or max(math.prod(shape[1:-2]), shape[-2]) > MAX_SIDE:
            limit = f"{MAX_LAYERS} layers of {MAX_SIDE:,} x {MAX_SIDE:,} texels"
            raise self._error(name, f"{shape} is over the limit of {limit}")
        return finite_float32(array, f"{self._path}: {name}")

    def _read(self, name: str) -> np.ndarray:
        """Read an array, once its compression, size and dtype have been checked."""
        if f"{name}.npy" not in self._archive.namelist():
            raise self._error(name, "missing; `shadeview brdf measure` and `factorize` write these files")
        entry = self._archive.getinfo(f"{name}.npy")
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise self._error(name, "unsupported ZIP compression method; expected stored or deflated")
        if entry.file_size > MAX_FILE_BYTES:
            raise self._error(name, f"{entry.file_size:,} bytes, over the limit of {MAX_FILE_BYTES:,}")
        with self._archive.open(entry) as stream:
            shape, is_fortran, dtype = read_npy_header(stream)
            if dtype.kind not in "fiuU":
                raise self._error(name, f"expected numbers or text, got {dtype}")
            declared_bytes, stored_bytes = math.prod(shape) * dtype.itemsize, entry.file_size - stream.tell()
            if declared_bytes != stored_bytes:
                raise self._error(
                    name, f"its header declares {declared_bytes:,} bytes, and it holds {stored_bytes:,}"
                )
            order: Literal["F", "C"] = "F" if is_fortran else "C"
            return np.frombuffer(stream.read(stored_bytes), dtype).reshape(shape, order=order)

    def _error(self, name: str, cause: str) -> ViewerError:
        return ViewerError(f"{self._path}: {name}: {cause}")
