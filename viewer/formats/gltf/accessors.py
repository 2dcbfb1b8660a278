"""glTF's buffers, and the typed arrays that accessors pick out of them."""

import binascii
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import unquote, unquote_to_bytes

import numpy as np

from viewer.errors import inside
from viewer.formats.companions import Companions
from viewer.formats.decoders import decode_draco, decode_meshopt, has_decoder
from viewer.formats.gltf.document import Entry
from viewer.formats.gltf.extensions import DRACO, MESHOPT
from viewer.formats.lfs import LFS_ADVICE, is_lfs_pointer
from viewer.formats.limits import Unpacking

_COMPONENTS = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5124: "<i4", 5125: "<u4", 5126: "<f4"}
_WIDTHS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4, "MAT4": 16}
_MOST_UNBACKED_ROWS = 10_000_000  # sparse and all-zero accessors take memory at no cost to the file


@dataclass
class Buffers:
    """Reads each buffer when it is first needed."""

    binary: memoryview | None
    companions: Companions
    _buffers: dict[str | Path, memoryview] = field(default_factory=dict)
    _arrays: dict[str, np.ndarray] = field(default_factory=dict)
    _unbacked_rows: int = 0

    def __post_init__(self) -> None:
        self._unpacking = Unpacking(self.companions.source.size)

    def view(self, owner: Entry) -> memoryview:
        """The bytes of the owner's `bufferView`."""
        view = owner.target("bufferView", "bufferViews")
        packed = next(filter(None, map(view.extension, MESHOPT)), None)
        if packed is None or (_has_fallback(view) and not has_decoder("meshopt")):
            return self._bytes(view)
        if view.place not in self._buffers:
            data = bytes(self._bytes(packed))
            count, stride = packed.integer("count"), packed.integer("byteStride")
            method = packed.text("mode"), packed.text("filter", "NONE")
            with inside(packed.place):
                self._unpacking.add(count * stride)
                self._buffers[view.place] = memoryview(decode_meshopt(data, count, stride, *method))
        return self._buffers[view.place]

    def unpack_draco(self, primitive: Entry) -> None:
        """Give the primitive accessors of its own that hold the decoded arrays, unless it has plain ones."""
        attributes, packed = primitive.child("attributes"), primitive.extension(DRACO)
        if not packed or "bufferView" in attributes.target("POSITION", "accessors"):
            return
        data, numbers = bytes(self.view(packed)), packed.child("attributes")
        with inside(packed.place):
            triangles, decoded = decode_draco(data, self._unpacking.add_mesh)
        arrays = {each["unique_id"]: each["data"] for each in decoded}
        for name in filter(attributes.__contains__, numbers.values):
            accessor, values = attributes.target(name, "accessors"), arrays.get(numbers.integer(name))
            if values is None or values.shape[1] != _WIDTHS.get(accessor.text("type")):
                numbers.fail("the Draco data has no such attribute", name)
            values = values if values.dtype.kind == "f" else values.astype(_dtype(accessor))
            attributes.values[name] = self._added(accessor, accessor.values, values)
        if len(triangles):
            primitive.values["indices"] = self._added(primitive, {"type": "SCALAR"}, triangles.reshape(-1, 1))
            primitive.values.pop("mode", None)  # a strip is decoded to triangles
        del primitive.values["extensions"][DRACO]

    def stored(self, accessor: Entry, *widths: int) -> np.ndarray:
        """(count, width) in the stored type; a view of the buffer unless it is sparse."""
        width = _WIDTHS.get(accessor.text("type"))
        if width is None or width not in widths:
            accessor.fail(f"{accessor.text('type')[:20]!r} does not suit what it is used for", "type")
        if accessor.place not in self._arrays:
            self._arrays[accessor.place] = self._array(accessor, width)
        return self._arrays[accessor.place]

    def floats(self, accessor: Entry, *widths: int, rows: np.ndarray | slice = slice(None)) -> np.ndarray:
        stored = self.stored(accessor, *widths)[rows]
        values = stored.astype(np.float32)
        if accessor.values.get("normalized") and stored.dtype.kind != "f":
            return np.maximum(values / np.iinfo(stored.dtype).max, -1)
        return values

    def _added(self, entry: Entry, accessor: dict[str, Any], values: np.ndarray) -> int:
        assert entry.document is not None
        accessors = entry.document.items("accessors")
        accessors.append(accessor)
        self._arrays[entry.at("accessors", len(accessors) - 1).place] = values
        return len(accessors) - 1

    def _bytes(self, view: Entry) -> memoryview:
        buffer = view.target("buffer", "buffers")
        if buffer.place not in self._buffers:
            self._buffers[buffer.place] = self._load(buffer)
        data, start = self._buffers[buffer.place], view.integer("byteOffset", 0)
        end = start + view.integer("byteLength")
        if end > len(data):
            view.fail(f"it ends at byte {end:,}, and {buffer.place} has {len(data):,}: is a file cut short?")
        return data[start:end]

    def _array(self, accessor: Entry, width: int) -> np.ndarray:
        count, dtype = accessor.integer("count"), _dtype(accessor)
        if "bufferView" not in accessor or "sparse" in accessor:
            self._unbacked_rows += count
            if self._unbacked_rows > _MOST_UNBACKED_ROWS:
                accessor.fail(f"it promises {count:,} rows, and has no data of its own for them")
        if "bufferView" in accessor:
            values = self._rows(accessor, count, width, dtype)
        else:
            values = np.zeros((count, width), dtype)
        if sparse := accessor.child("sparse"):
            changed, where = sparse.integer("count"), sparse.child("indices")
            rows = self._rows(where, changed, 1, _dtype(where))[:, 0].astype(np.int64)
            if changed and not 0 <= rows.min() <= rows.max() < count:
                where.fail(f"index {rows.max()} is out of range 0 to {count - 1}")
            values = values.copy()
            values[rows] = self._rows(sparse.child("values"), changed, width, dtype)
        return values

    def _rows(self, owner: Entry, count: int, width: int, dtype: np.dtype) -> np.ndarray:
        data, start, size = self.view(owner), owner.integer("byteOffset", 0), width * dtype.itemsize
        stride = owner.target("bufferView", "bufferViews").integer("byteStride", 0) or size
        if not count:
            return np.zeros((0, width), dtype)
        if stride < size:
            owner.fail(f"its rows of {size} bytes overlap at a stride of {stride}")
        if start + stride * (count - 1) + size > len(data):
            owner.fail(f"it promises {count:,} rows, more than its buffer view of {len(data):,} bytes holds")
        return np.ndarray((count, width), dtype, data, start, (stride, dtype.itemsize))

    def _load(self, buffer: Entry) -> memoryview:
        if "uri" not in buffer:
            return self.binary or buffer.fail(
                "it has no uri, and the file has no binary chunk: is it cut short?"
            )
        if (data := inline_data(buffer)) is not None:
            return memoryview(data)
        name = file_name(buffer, self.companions)
        if (path := self.companions.find(name)) is None:
            cause = "is not a local file" if "://" in name else "was not found, or is not a regular file"
            buffer.fail(f"{name[:200]!r} {cause}", "uri")
        if (path := path.resolve()) not in self._buffers:
            self._buffers[path] = memoryview(self.companions.read(path))
            self._unpacking.packed_size += len(self._buffers[path])
        if is_lfs_pointer(self._buffers[path]):
            buffer.fail(f"{name!r} is a Git LFS pointer: {LFS_ADVICE}", "uri")
        return self._buffers[path]


def inline_data(owner: Entry) -> bytes | None:
    """The content of a `data:` URI."""
    uri = owner.text("uri")
    if uri[:5].lower() != "data:":
        return None
    kind, _, content = uri.partition(",")
    try:
        if "%" in content or not kind.endswith("base64"):
            data = unquote_to_bytes(content)
            return binascii.a2b_base64(data + b"==") if kind.endswith("base64") else data
        return binascii.a2b_base64(content + "==")
    except ValueError:
        owner.fail("the data is not valid base64", "uri")


def file_name(owner: Entry, companions: Companions) -> str:
    """A URI should have its spaces and `%` escaped, and often has not."""
    uri = owner.text("uri")
    return uri if "%" not in uri or companions.find(uri) else unquote(uri)


def _has_fallback(view: Entry) -> bool:
    """Whether a view that meshopt packs is also stored as it is."""
    return "uri" in view.target("buffer", "buffers") or view.integer("buffer") == 0


def _dtype(owner: Entry) -> np.dtype:
    code = owner.integer("componentType")
    return np.dtype(_COMPONENTS.get(code) or owner.fail(f"{code} is no component type", "componentType"))
