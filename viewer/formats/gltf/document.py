"""A glTF file's JSON, read through checks that name the place of whatever is wrong."""

import json
import reprlib
import struct
from dataclasses import dataclass
from typing import Any, NoReturn

from viewer.errors import ViewerError
from viewer.files import as_utf8
from viewer.formats.source import Source
from viewer.mesh.mesh import MAX_COORDINATE

_REQUIRED: Any = object()


@dataclass
class Entry:
    """A JSON object and its path, such as `meshes[0].primitives[1]`. An absent one is empty and false."""

    values: dict[str, Any]
    place: str = ""
    document: "Entry | None" = None

    def __bool__(self) -> bool:
        return bool(self.values)

    def __contains__(self, key: str) -> bool:
        return self.values.get(key) is not None

    def fail(self, cause: str, key: str = "") -> NoReturn:
        raise ViewerError(f"{self._path(key)}: {cause}")

    def child(self, key: str) -> "Entry":
        return self._entry(self._get(key, dict, "an object", {}), self._path(key))

    def extension(self, name: str) -> "Entry":
        return self.child("extensions").child(name)

    def items(self, key: str) -> list[Any]:
        return self._get(key, list, "a list", [])

    def children(self, key: str) -> list["Entry"]:
        return [
            self._entry(item, f"{self._path(key)}[{index}]") for index, item in enumerate(self.items(key))
        ]

    def text(self, key: str, default: str = _REQUIRED) -> str:
        return self._get(key, str, "text", default)

    def integer(self, key: str, default: int = _REQUIRED) -> int:
        value = self._get(key, int | float, "a whole number", default)
        if not 0 <= value < 2**53 or value != int(value):
            self.fail(f"expected a whole number, 0 or more, got {reprlib.repr(value)}", key)
        return int(value)

    def number(self, key: str, default: float) -> float:
        return self._finite(key, [self._get(key, int | float, "a number", default)])[0]

    def numbers(self, key: str, *default: float) -> list[float]:
        values = self._get(key, list, "a list", default)
        if len(values) != len(default):
            self.fail(f"expected {len(default)} numbers, got {len(values)}", key)
        return self._finite(key, values)

    def index(self, key: str, collection: str) -> int:
        """The value at `key`, checked as an index into one of the document's lists."""
        return self._checked_index(key, self.integer(key), collection)

    def indices(self, key: str, collection: str) -> list[int]:
        return [self._checked_index(key, value, collection) for value in self.items(key)]

    def target(self, key: str, collection: str) -> "Entry":
        """What the index at `key` points to."""
        return self.at(collection, self.index(key, collection))

    def at(self, collection: str, index: int) -> "Entry":
        return self._entry(self._root.items(collection)[index], f"{collection}[{index}]")

    @property
    def _root(self) -> "Entry":
        return self if self.document is None else self.document

    def _path(self, key: str) -> str:
        return ".".join(filter(None, (self.place, key)))

    def _entry(self, value: Any, place: str) -> "Entry":
        if not isinstance(value, dict):
            raise ViewerError(f"{place}: expected an object, got {reprlib.repr(value)}")
        return Entry(value, place, self._root)

    def _get(self, key: str, kind: Any, name: str, default: Any) -> Any:
        value = self.values.get(key)
        if value is None:
            return self.fail("missing", key) if default is _REQUIRED else default
        if not isinstance(value, kind):
            self.fail(f"expected {name}, got {reprlib.repr(value)}", key)
        return value

    def _finite(self, key: str, values: Any) -> list[float]:
        if not all(isinstance(value, int | float) and abs(value) < MAX_COORDINATE for value in values):
            self.fail(f"expected finite numbers, got {reprlib.repr(values)}", key)
        return [float(value) for value in values]

    def _checked_index(self, key: str, value: Any, collection: str) -> int:
        count = len(self._root.items(collection))
        if not isinstance(value, int | float) or value % 1:
            self.fail(f"expected a whole number, got {reprlib.repr(value)}", key)
        if not 0 <= value < count:
            self.fail(f"index {reprlib.repr(value)} is out of range: there are {count} {collection}", key)
        return int(value)


def read_document(source: Source) -> tuple[Entry, memoryview | None]:
    """The JSON, and the binary chunk of a GLB. The content tells which it is, whatever the extension."""
    if as_utf8(source.head(64)).lstrip()[:1] not in b"g{":
        raise ViewerError("not glTF: it starts with neither `{` nor `glTF`")
    data = source.read(source.size)
    text, binary = _glb_chunks(data) if data.startswith(b"glTF") else (data, None)
    try:
        values = json.loads(as_utf8(text).rstrip(b"\0\x1a \n"), strict=False)
    except json.JSONDecodeError as error:
        raise ViewerError(f"line {error.lineno}, column {error.colno}: not valid JSON: {error.msg}") from None
    except ValueError:
        raise ViewerError("not valid JSON: a number is too long") from None
    except RecursionError:
        raise ViewerError("the JSON is nested too deeply") from None
    if not isinstance(values, dict):
        raise ViewerError("not glTF: the JSON is not an object")
    document = Entry(values)
    version = str(document.child("asset").values.get("version", "2.0"))
    if not version.startswith("2") or isinstance(values.get("meshes"), dict):
        raise ViewerError("only glTF 2.0 is read; convert this file from its older version")
    return document, binary


def _glb_chunks(data: bytes) -> tuple[bytes, memoryview | None]:
    if len(data) < 20:
        raise ViewerError("the file ends within the GLB header: it is cut short")
    version, length = struct.unpack_from("<II", data, 4)
    if version != 2:
        raise ViewerError(f"only glTF 2.0 is read, and this is GLB version {version}")
    chunks: dict[bytes, memoryview] = {}
    at = 12
    while at + 8 <= min(length, len(data)) and len(chunks) < 2:
        size, kind = struct.unpack_from("<I4s", data, at)
        if at + 8 + size > len(data):
            held = len(data) - at - 8
            raise ViewerError(
                f"byte {at}: a chunk promises {size:,} bytes, and {held:,} follow: it is cut short"
            )
        if kind in (b"JSON", b"BIN\0"):
            chunks[kind] = memoryview(data)[at + 8 : at + 8 + size]
        at += 8 + size
    if b"JSON" not in chunks:
        raise ViewerError("byte 12: the GLB has no JSON chunk")
    return bytes(chunks[b"JSON"]), chunks.get(b"BIN\0")
