"""Parsing a glTF or GLB file's JSON, with type-checked access whose errors give the JSON path."""

import json
import reprlib
import struct
from dataclasses import dataclass
from typing import Any, NoReturn

from viewer.errors import ViewerError
from viewer.files import decode_text
from viewer.formats.source import Source
from viewer.mesh.mesh import MAX_COORDINATE

_REQUIRED: Any = object()  # as a default value, makes a missing key an error


@dataclass
class JsonObject:
    """A JSON object and its path in the document, such as `meshes[0].primitives[1]`.

    The getters raise `ViewerError` for a value of the wrong type. An absent object is empty and false. A
    collection is one of the document's top-level arrays, such as "accessors".
    """

    values: dict[str, Any]
    path: str = ""
    document: "JsonObject | None" = None  # the top-level object; None if this is that object

    def __bool__(self) -> bool:
        return bool(self.values)

    def __contains__(self, key: str) -> bool:
        """Return whether the key is present and not null."""
        return self.values.get(key) is not None

    @property
    def name(self) -> str:
        """The object's `name`, or "" if it has none."""
        return str(self.values.get("name") or "")

    def fail(self, cause: str, key: str = "") -> NoReturn:
        """Raise `ViewerError` with the JSON path of this object, or of its `key`."""
        raise ViewerError(f"{self._key_path(key)}: {cause}")

    def child(self, key: str) -> "JsonObject":
        """Return the object at `key`, which is empty if the key is absent."""
        return self._wrap(self._get(key, dict, "an object", {}), self._key_path(key))

    def extension(self, name: str) -> "JsonObject":
        """Return this object's data for the named extension, which is empty if there is none."""
        return self.child("extensions").child(name)

    def items(self, key: str) -> list[Any]:
        """Return the array at `key` with its items unchecked, or [] if the key is absent."""
        return self._get(key, list, "a list", [])

    def children(self, key: str) -> list["JsonObject"]:
        """Return the array of objects at `key`, or [] if the key is absent."""
        return [self.child_at(key, index) for index in range(len(self.items(key)))]

    def child_at(self, key: str, index: int) -> "JsonObject":
        """Return one object of the array at `key`."""
        return self._wrap(self.values[key][index], f"{self._key_path(key)}[{index}]")

    def text(self, key: str, default: str = _REQUIRED) -> str:
        """Return the string at `key`. Without a default, the key is required."""
        return self._get(key, str, "text", default)

    def integer(self, key: str, default: int = _REQUIRED) -> int:
        """Return the non-negative integer at `key`. Without a default, the key is required."""
        value = self._get(key, int | float, "a whole number", default)
        if not 0 <= value < 2**53 or value != int(value):
            self.fail(f"expected a whole number, 0 or more, got {reprlib.repr(value)}", key)
        return int(value)

    def number(self, key: str, default: float) -> float:
        """Return the finite number at `key`, or `default` if the key is absent."""
        return self._checked_floats(key, [self._get(key, int | float, "a number", default)])[0]

    def numbers(self, key: str, *default: float) -> list[float]:
        """Return the array of finite numbers at `key`, or else `default`. The two must be equally long."""
        values = self._get(key, list, "a list", default)
        if len(values) != len(default):
            self.fail(f"expected {len(default)} numbers, got {len(values)}", key)
        return self._checked_floats(key, values)

    def index(self, key: str, collection: str) -> int:
        """Return the integer at `key`, checked as an index into a collection."""
        return self._checked_index(key, self.integer(key), collection)

    def indices(self, key: str, collection: str) -> list[int]:
        """Return the array of integers at `key`, each checked as an index into a collection."""
        return [self._checked_index(key, value, collection) for value in self.items(key)]

    def follow(self, key: str, collection: str) -> "JsonObject":
        """Return the object in a collection that the index at `key` refers to."""
        return self.lookup(collection, self.index(key, collection))

    def lookup(self, collection: str, index: int) -> "JsonObject":
        """Return the object at `index` in a collection."""
        return self._wrap(self._root.items(collection)[index], f"{collection}[{index}]")

    @property
    def _root(self) -> "JsonObject":
        return self if self.document is None else self.document

    def _key_path(self, key: str) -> str:
        """Return the JSON path of `key`, or of this object if `key` is empty."""
        return ".".join(filter(None, (self.path, key)))

    def _wrap(self, value: Any, path: str) -> "JsonObject":
        """Wrap a value of the same document as a `JsonObject`, or fail if it is not an object."""
        if not isinstance(value, dict):
            raise ViewerError(f"{path}: expected an object, got {reprlib.repr(value)}")
        return JsonObject(value, path, self._root)

    def _get(self, key: str, expected_type: Any, type_name: str, default: Any) -> Any:
        """Return the value at `key`, checked against `expected_type`, or the default if absent or null."""
        value = self.values.get(key)
        if value is None:
            return self.fail("missing", key) if default is _REQUIRED else default
        if not isinstance(value, expected_type):
            self.fail(f"expected {type_name}, got {reprlib.repr(value)}", key)
        return value

    def _checked_floats(self, key: str, values: Any) -> list[float]:
        """Return the values as floats, or fail at `key` unless all are finite numbers."""
        if not all(isinstance(value, int | float) and abs(value) < MAX_COORDINATE for value in values):
            self.fail(f"expected numbers within ±{MAX_COORDINATE:g}, got {reprlib.repr(values)}", key)
        return [float(value) for value in values]

    def _checked_index(self, key: str, value: Any, collection: str) -> int:
        """Return the value as an index into a collection, or fail at `key` if it is not a valid one."""
        count = len(self._root.items(collection))
        if not isinstance(value, int | float) or value % 1:
            self.fail(f"expected a whole number, got {reprlib.repr(value)}", key)
        if not 0 <= value < count:
            self.fail(f"index {reprlib.repr(value)} is out of range: there are {count} {collection}", key)
        return int(value)


def read_document(source: Source) -> tuple[JsonObject, memoryview | None]:
    """Parse a glTF or GLB file. Return the top-level JSON object, and the GLB's binary chunk or None.

    The content decides which of the two formats it is, whatever the extension.
    """
    first_char = decode_text(source.head(64)).lstrip()[:1]
    if first_char not in ("g", "{", ""):  # GLB's "glTF", JSON, or only whitespace so far
        raise ViewerError("not glTF: it starts with neither `{` nor `glTF`")
    data = source.read(source.size)
    text, binary = _split_glb(data) if data.startswith(b"glTF") else (data, None)
    try:  # writers pad the JSON with zeros or spaces, or end it with DOS's end-of-file mark
        values = json.loads(decode_text(text).rstrip("\0\x1a \n"), strict=False)
    except json.JSONDecodeError as error:
        raise ViewerError(f"line {error.lineno}, column {error.colno}: not valid JSON: {error.msg}") from None
    except ValueError:
        raise ViewerError("not valid JSON: a number is too long") from None
    except RecursionError:
        raise ViewerError("the JSON is nested too deeply") from None
    if not isinstance(values, dict):
        raise ViewerError("not glTF: the JSON is not an object")
    document = JsonObject(values)
    version = str(document.child("asset").values.get("version", "2.0"))
    # glTF 1.0 may give no version, but is known by its collections, which are objects and not arrays.
    if not version.startswith("2") or isinstance(values.get("meshes"), dict):
        raise ViewerError("only glTF 2.0 is supported; convert this file from its older version")
    return document, binary


def _split_glb(data: bytes) -> tuple[bytes, memoryview | None]:
    """Return a GLB container's JSON chunk and its binary chunk, which is None if absent."""
    if len(data) < 20:  # the file's header has 12 bytes, and each chunk's header 8
        raise ViewerError("the file ends within the GLB header: it is truncated")
    version, length = struct.unpack_from("<II", data, 4)
    if version != 2:
        raise ViewerError(f"only glTF 2.0 is supported, and this is GLB version {version}")
    chunks: dict[bytes, memoryview] = {}
    offset = 12
    while offset + 8 <= min(length, len(data)) and len(chunks) < 2:
        size, chunk_type = struct.unpack_from("<I4s", data, offset)
        if offset + 8 + size > len(data):
            available = len(data) - offset - 8
            raise ViewerError(
                f"byte {offset}: a chunk declares {size:,} bytes, and {available:,} follow: it is truncated"
            )
        if chunk_type in (b"JSON", b"BIN\0"):
            chunks[chunk_type] = memoryview(data)[offset + 8 : offset + 8 + size]
        offset += 8 + size
    if b"JSON" not in chunks:
        raise ViewerError("byte 12: the GLB has no JSON chunk")
    return bytes(chunks[b"JSON"]), chunks.get(b"BIN\0")
