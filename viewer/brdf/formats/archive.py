"""Our own `.npz`: a `version`, a `kind`, and then a table or a pair of factors. See docs/brdf.md."""

import io
import math
import tokenize
import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from viewer.brdf.formats.tabulated import (
    COORDINATES,
    MAX_FILE_BYTES,
    checked_floats,
    factors_declaration,
    table_declaration,
)
from viewer.errors import ViewerError
from viewer.files import read_file
from viewer.formats.npy import read_npy_header
from viewer.scene.declaration import Declaration

VERSION = 1
MAX_LAYERS = 256  # the least that OpenGL 3.3 promises
MAX_SIDE = 16384

_DAMAGE = (zipfile.BadZipFile, zlib.error, tokenize.TokenError, EOFError, OSError, OverflowError)
_BAD_CONTENTS = (ValueError, TypeError, SyntaxError, RuntimeError)


def read(path: Path) -> Declaration:
    data = read_file(path, MAX_FILE_BYTES)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return _declaration(_Arrays(archive, path), path)
    except (*_DAMAGE, *_BAD_CONTENTS) as error:
        raise ViewerError(
            f"{path}: damaged, or not an .npz file: {' '.join(str(error).split()):.100}"
        ) from None


def to_bytes(declaration: Declaration) -> bytes:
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


def _declaration(arrays: "_Arrays", path: Path) -> Declaration:
    if (version := arrays.single("version")) != VERSION:
        raise ViewerError(f"{path}: version: this shadeview reads version {VERSION}, not {version!r:.40}")
    if arrays.choice("kind", ("table", "factors")) == "table":
        return table_declaration(arrays.colors("values", axes=5), path)
    first, second = arrays.colors("first", axes=4), arrays.colors("second", axes=4)
    if len(first) != len(second):
        raise ViewerError(f"{path}: second: {len(second)} terms, where first has {len(first)}")
    return factors_declaration(first, second, arrays.choice("coordinates", COORDINATES), path)


class _Arrays:
    """The arrays of an open file, each checked before it is read."""

    def __init__(self, archive: zipfile.ZipFile, path: Path) -> None:
        self._archive, self._path = archive, path

    def single(self, name: str) -> Any:
        if (array := self._read(name)).shape:
            raise self._error(name, f"expected one value, got the shape {array.shape}")
        return array.item()

    def choice(self, name: str, choices: tuple[str, ...]) -> str:
        if (value := self.single(name)) not in choices:
            raise self._error(name, f"expected {' or '.join(choices)}, got {value!r:.40}")
        return value

    def colors(self, name: str, axes: int) -> np.ndarray:
        array = self._read(name)
        shape = array.shape
        if array.dtype.kind != "f" or len(shape) != axes or shape[-1] != 3 or not array.size:
            raise self._error(
                name, f"expected floats on {axes} axes, the last of 3; got {array.dtype} {shape}"
            )
        if shape[0] > MAX_LAYERS or max(math.prod(shape[1:-2]), shape[-2]) > MAX_SIDE:
            raise self._error(
                name, f"{shape} is over the limit of {MAX_LAYERS} layers of {MAX_SIDE:,} a side"
            )
        return checked_floats(array, f"{self._path}: {name}")

    def _read(self, name: str) -> np.ndarray:
        if f"{name}.npy" not in self._archive.namelist():
            raise self._error(name, "missing; `shadeview brdf measure` and `factorize` write these files")
        entry = self._archive.getinfo(f"{name}.npy")
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise self._error(name, "compressed in a way that numpy does not write")
        if entry.file_size > MAX_FILE_BYTES:
            raise self._error(name, f"{entry.file_size:,} bytes, over the limit of {MAX_FILE_BYTES:,}")
        with self._archive.open(entry) as stream:
            shape, is_fortran, dtype = read_npy_header(stream)
            if dtype.kind not in "fiuU":
                raise self._error(name, f"expected numbers or text, got {dtype}")
            promised, held = math.prod(shape) * dtype.itemsize, entry.file_size - stream.tell()
            if promised != held:
                raise self._error(name, f"its header promises {promised:,} bytes, and it holds {held:,}")
            return np.frombuffer(stream.read(held), dtype).reshape(shape, order="F" if is_fortran else "C")

    def _error(self, name: str, cause: str) -> ViewerError:
        return ViewerError(f"{self._path}: {name}: {cause}")
