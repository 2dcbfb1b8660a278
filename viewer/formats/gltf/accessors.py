"""glTF buffers, buffer views and accessors as numpy arrays, with Draco and meshopt decompression.

A row is one element of an accessor, and its width is its number of components.
"""

import binascii
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import unquote, unquote_to_bytes

import numpy as np

from viewer.errors import ViewerError, error_context
from viewer.files import LFS_ADVICE, is_lfs_pointer
from viewer.formats.companions import Companions
from viewer.formats.decoders import decode_draco, decode_meshopt, has_decoder
from viewer.formats.gltf.document import JsonObject
from viewer.formats.gltf.extensions import DRACO, MESHOPT
from viewer.formats.limits import DecompressionBudget

# By `componentType`, whose values are OpenGL's enums from GL_BYTE to GL_FLOAT.
_COMPONENT_DTYPES = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5124: "<i4", 5125: "<u4", 5126: "<f4"}
_COMPONENT_COUNTS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4, "MAT4": 16}
_MAX_UNBACKED_ROWS = 10_000_000  # sparse and all-zero accessors take memory at no cost to the file


@dataclass
class Buffers:
    """The binary data of one glTF file. Buffers and accessors are loaded on first use, and cached."""

    binary: memoryview | None  # the binary chunk of a GLB
    companions: Companions
    _buffers: dict[str | Path, memoryview] = field(default_factory=dict)  # by JSON path or file path
    _arrays: dict[str, np.ndarray] = field(default_factory=dict)  # by the accessor's JSON path
    _errors: dict[str, str] = field(default_factory=dict)  # of the buffers that `detach` could not load
    _unbacked_rows: int = 0  # the total of the sparse and all-zero accessors, which no buffer has to hold

    def __post_init__(self) -> None:
        self._budget = DecompressionBudget(self.companions.source.size)

    @property
    def file_size(self) -> int:
        """The bytes that the glTF file, and the external buffers that have been loaded, take on disk."""
        external = [data for key, data in self._buffers.items() if isinstance(key, Path)]
        return self.companions.source.disk_size + sum(map(len, external))

    def detach(self, document: JsonObject) -> None:
        """Load every buffer, and let go of the file. Accessors can still be read, also after pickling.

        So a later read opens no file, which may by then have changed or be outside any confinement.
        """
        for index in range(len(document.items("buffers"))):
            try:
                self._buffer_data(document.lookup("buffers", index))
            except ViewerError as error:
                self._errors[f"buffers[{index}]"] = str(error)
        del self.companions

    def __getstate__(self) -> dict[str, Any]:
        """Return the state to pickle, with bytes in place of memory views."""
        copies = {id(data): bytes(data) for data in self._buffers.values()}
        buffers = {key: copies[id(data)] for key, data in self._buffers.items()}
        return vars(self) | {"binary": None, "_buffers": buffers}

    def read_view(self, owner: JsonObject) -> memoryview:
        """Return the bytes of the buffer view that `owner` refers to, decoding any meshopt compression."""
        view = owner.follow("bufferView", "bufferViews")
        compressed = next(filter(None, map(view.extension, MESHOPT)), None)
        if compressed is None or (_has_fallback(view) and not has_decoder("meshopt")):
            return self._slice_buffer(view)
        if view.path not in self._buffers:
            data = bytes(self._slice_buffer(compressed))
            count, stride = compressed.integer("count"), compressed.integer("byteStride")
            mode_and_filter = compressed.text("mode"), compressed.text("filter", "NONE")
            with error_context(compressed.path):
                self._budget.add(count * stride)
                self._buffers[view.path] = memoryview(decode_meshopt(data, count, stride, *mode_and_filter))
        return self._buffers[view.path]

    def unpack_draco(self, primitive: JsonObject) -> None:
        """Decode a Draco-compressed primitive, and rewrite it to use new accessors for the decoded arrays.

        A primitive that is not compressed, or that has an uncompressed fallback, is left alone.
        """
        attributes, compressed = primitive.child("attributes"), primitive.extension(DRACO)
        if not compressed or "bufferView" in attributes.follow("POSITION", "accessors"):
            return
        data, draco_ids = bytes(self.read_view(compressed)), compressed.child("attributes")
        with error_context(compressed.path):
            triangles, decoded = decode_draco(data, self._budget)
        arrays = {attribute["unique_id"]: attribute["data"] for attribute in decoded}
        for name in filter(attributes.__contains__, draco_ids.values):
            accessor, values = attributes.follow(name, "accessors"), arrays.get(draco_ids.integer(name))
            if values is None or values.shape[1] != _COMPONENT_COUNTS.get(accessor.text("type")):
                draco_ids.fail("the Draco data has no such attribute", name)
            values = values if values.dtype.kind == "f" else values.astype(_component_dtype(accessor))
            attributes.values[name] = self._append_accessor(accessor, accessor.values, values)
        if len(triangles):
            indices = triangles.reshape(-1, 1)
            primitive.values["indices"] = self._append_accessor(primitive, {"type": "SCALAR"}, indices)
            primitive.values.pop("mode", None)  # a strip is decoded to triangles
        del primitive.values["extensions"][DRACO]

    def read_accessor(self, accessor: JsonObject, *widths: int) -> np.ndarray:
        """Return an accessor's data as (count, width) in its component type; `widths` are those allowed.

        The array is cached, and is a view of the buffer unless the accessor is sparse or has no buffer view.
        """
        width = _COMPONENT_COUNTS.get(accessor.text("type"))
        if width is None or width not in widths:
            accessor.fail(f"{accessor.text('type')[:20]!r} is the wrong type for this accessor's use", "type")
        if accessor.path not in self._arrays:
            self._arrays[accessor.path] = self._decode_accessor(accessor, width)
        return self._arrays[accessor.path]

    def read_floats(
        self, accessor: JsonObject, *widths: int, rows: np.ndarray | slice = slice(None)
    ) -> np.ndarray:
        """Return a float32 copy of the selected rows of an accessor, with normalised integers scaled."""
        raw = self.read_accessor(accessor, *widths)[rows]
        values = raw.astype(np.float32)
        if accessor.values.get("normalized") and raw.dtype.kind != "f":
            return np.maximum(values / np.iinfo(raw.dtype).max, -1)
        return values

    def _append_accessor(self, entry: JsonObject, accessor: dict[str, Any], values: np.ndarray) -> int:
        """Append an accessor with already decoded values to `entry`'s document, and return its index."""
        assert entry.document is not None
        accessors = entry.document.items("accessors")
        accessors.append(accessor)
        self._arrays[entry.lookup("accessors", len(accessors) - 1).path] = values
        return len(accessors) - 1

    def _slice_buffer(self, view: JsonObject) -> memoryview:
        """Return the range of a buffer that a buffer view, or its meshopt extension, describes."""
        buffer = view.follow("buffer", "buffers")
        data, start = self._buffer_data(buffer), view.integer("byteOffset", 0)
        end = start + view.integer("byteLength")
        if end > len(data):
            view.fail(f"it ends at byte {end:,}, and {buffer.path} has {len(data):,}: is a file truncated?")
        return data[start:end]

    def _buffer_data(self, buffer: JsonObject) -> memoryview:
        """Return a buffer's bytes, which are loaded on first use."""
        if buffer.path in self._errors:
            raise ViewerError(self._errors[buffer.path])
        if buffer.path not in self._buffers:
            self._buffers[buffer.path] = self._load_buffer(buffer)
        return self._buffers[buffer.path]

    def _decode_accessor(self, accessor: JsonObject, width: int) -> np.ndarray:
        """Read an accessor from its buffer view, or as zeros, and apply any sparse substitution."""
        count, dtype = accessor.integer("count"), _component_dtype(accessor)
        if "bufferView" not in accessor or "sparse" in accessor:
            self._unbacked_rows += count
            if self._unbacked_rows > _MAX_UNBACKED_ROWS:
                total = f"sparse and all-zero accessors total {self._unbacked_rows:,} elements"
                accessor.fail(f"{total}, over the limit of {_MAX_UNBACKED_ROWS:,}")
        if "bufferView" in accessor:
            values = self._strided_view(accessor, count, width, dtype)
        else:
            values = np.zeros((count, width), dtype)
        if sparse := accessor.child("sparse"):
            sparse_count, indices = sparse.integer("count"), sparse.child("indices")
            index_dtype = _component_dtype(indices)
            rows = self._strided_view(indices, sparse_count, 1, index_dtype)[:, 0].astype(np.int64)
            if sparse_count and not 0 <= rows.min() <= rows.max() < count:
                indices.fail(f"index {rows.max()} is out of range 0 to {count - 1}")
            values = values.copy()
            values[rows] = self._strided_view(sparse.child("values"), sparse_count, width, dtype)
        return values

    def _strided_view(self, owner: JsonObject, count: int, width: int, dtype: np.dtype) -> np.ndarray:
        """Return a bounds-checked (count, width) view into the buffer view that `owner` refers to."""
        data, start, row_bytes = self.read_view(owner), owner.integer("byteOffset", 0), width * dtype.itemsize
        stride = owner.follow("bufferView", "bufferViews").integer("byteStride", 0) or row_bytes
        if not count:
            return np.zeros((0, width), dtype)
        if stride < row_bytes:
            owner.fail(f"its elements of {row_bytes} bytes overlap at a byteStride of {stride}")
        if start + stride * (count - 1) + row_bytes > len(data):
            owner.fail(f"it declares {count:,} elements, too many for its {len(data):,}-byte buffer view")
        return np.ndarray((count, width), dtype, data, start, (stride, dtype.itemsize))

    def _load_buffer(self, buffer: JsonObject) -> memoryview:
        """Load a buffer from the GLB's binary chunk, a data URI or an external file."""
        if "uri" not in buffer:
            if not self.binary:
                buffer.fail("it has no uri, and the file has no binary chunk: is it truncated?")
            return self.binary
        if (data := decode_data_uri(buffer)) is not None:
            return memoryview(data)
        name = uri_file_name(buffer, self.companions)
        if (path := self.companions.find(name)) is None:
            if "://" in name:
                buffer.fail(f"{name[:200]!r} is not a local file", "uri")
            buffer.fail(self.companions.describe_missing(name), "uri")
        if (path := path.resolve()) not in self._buffers:
            self._buffers[path] = memoryview(self.companions.read(path))
            self._budget.compressed_size += len(self._buffers[path])
        if is_lfs_pointer(self._buffers[path]):
            buffer.fail(f"{name!r} is a Git LFS pointer: {LFS_ADVICE}", "uri")
        return self._buffers[path]


def decode_data_uri(owner: JsonObject) -> bytes | None:
    """Return the content of `owner`'s URI if it is a `data:` URI, and otherwise None."""
    uri = owner.text("uri")
    if uri[:5].lower() != "data:":
        return None
    media_type, _, content = uri.partition(",")
    try:  # the extra "==" makes up for missing base64 padding
        if "%" in content or not media_type.endswith("base64"):
            data = unquote_to_bytes(content)
            return binascii.a2b_base64(data + b"==") if media_type.endswith("base64") else data
        return binascii.a2b_base64(content + "==")
    except ValueError:
        owner.fail("the data is not valid base64", "uri")


def uri_file_name(owner: JsonObject, companions: Companions) -> str:
    """Return the file name in `owner`'s URI, percent-decoded unless a file has the literal name.

    A URI should have its spaces and `%` escaped, but many exporters do not escape them.
    """
    uri = owner.text("uri")
    return uri if "%" not in uri or companions.find(uri) else unquote(uri)


def _has_fallback(view: JsonObject) -> bool:
    """Return whether a meshopt-compressed buffer view is also stored uncompressed.

    Its own buffer then has data: it has a URI, or is buffer 0, which in a GLB is the binary chunk.
    """
    return "uri" in view.follow("buffer", "buffers") or view.integer("buffer") == 0


def _component_dtype(owner: JsonObject) -> np.dtype:
    """Return the numpy type for the `componentType` of an accessor or of its sparse indices."""
    code = owner.integer("componentType")
    if code not in _COMPONENT_DTYPES:
        owner.fail(f"{code} is not a valid component type", "componentType")
    return np.dtype(_COMPONENT_DTYPES[code])
