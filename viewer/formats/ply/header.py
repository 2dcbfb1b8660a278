"""Parsing a PLY header: the encoding, and the elements with their properties."""

import re
from dataclasses import dataclass, field

import numpy as np

from viewer.errors import ViewerError
from viewer.files import decode_text
from viewer.formats.source import Source

_MAX_HEADER_BYTES = 1 << 20
_MAX_PROPERTIES = 1000
_MAX_ELEMENTS = 100
_BYTE_ORDERS = {"ascii": "=", "binary_little_endian": "<", "binary_big_endian": ">"}
_NUMPY_TYPES = {
    name: code
    for code, names in {
        "i1": "char int8",
        "u1": "uchar uint8 byte",
        "i2": "short int16",
        "u2": "ushort uint16",
        "i4": "int int32 long",
        "u4": "uint uint32 ulong",
        "i8": "int64",
        "u8": "uint64",
        "f2": "half float16",
        "f4": "float float32",
        "f8": "double float64",
    }.items()
    for name in names.split()
}


@dataclass(frozen=True)
class Property:
    """A scalar or list property of an element. For a list, `dtype` is the type of its items."""

    name: str
    dtype: np.dtype
    count_dtype: np.dtype | None = None  # the type of a list's length; None for a scalar property

    @property
    def first_dtype(self) -> np.dtype:
        """The type of the first value stored for the property: a list's length, or else the scalar."""
        return self.dtype if self.count_dtype is None else self.count_dtype


@dataclass(frozen=True)
class Element:
    """An element declaration, such as `vertex` or `face`: `count` rows that each hold the properties."""

    name: str
    count: int
    properties: list[Property] = field(default_factory=list)

    def add(self, name: str, dtype: np.dtype, count_dtype: np.dtype | None = None) -> None:
        """Append a property. One whose name is already taken, such as PCL's padding `_`, is left unnamed."""
        if len(self.properties) == _MAX_PROPERTIES:
            raise ViewerError(f"element {self.name}: more properties than the limit of {_MAX_PROPERTIES:,}")
        is_taken = any(prop.name == name for prop in self.properties)
        self.properties.append(Property("" if is_taken else name, dtype, count_dtype))


@dataclass
class Header:
    """A parsed PLY header. `textures` holds the file names from `comment TextureFile` lines."""

    encoding: str = ""  # "ascii", "binary_little_endian" or "binary_big_endian"
    elements: list[Element] = field(default_factory=list)
    textures: list[str] = field(default_factory=list)
    line_count: int = 0


def read_header(source: Source) -> Header:
    """Read and validate the header, and leave the stream at the first element's data."""
    start = source.stream.tell()
    head = source.stream.read(_MAX_HEADER_BYTES)
    # `ply` may follow `#` comments. The groups capture its line ending, CR and LF.
    opening = re.match(rb"(?i)\s*(?:#[^\r\n]*+\s*+)*+ply[ \t]*(\r?)(\n?)", head)
    if not opening:
        raise ViewerError("line 1: a PLY file starts with `ply`")
    # Binary data may start with a CR or LF byte, so match only the line ending that the first line uses.
    line_end = rb"\r" if opening[1] and not opening[2] else rb"(?:\r*\n|\r)"
    closing = re.search(rb"(?i)[\r\n][ \t]*+end_header[ \t]*(?:" + line_end + rb"|\Z)", head)
    if not closing:
        raise ViewerError("the header has no `end_header`: the file may be truncated")
    source.stream.seek(start + closing.end())
    header = Header()
    for line in decode_text(head[: closing.end()]).rstrip().split("\n"):
        header.line_count += 1
        try:
            _parse_line(header, line)
        except (ValueError, LookupError):
            raise ViewerError(f"line {header.line_count}: {line.strip()[:60]!r} is not valid PLY") from None
    if not header.encoding:
        raise ViewerError("the header has no `format` line")
    _check_row_counts(header, source.remaining)
    return header


def _parse_line(header: Header, line: str) -> None:
    """Add one line's declaration to the header. Raise `ValueError` or `LookupError` if it is malformed.

    Unrecognised lines are ignored, because some programs write comments without the `comment` keyword.
    """
    byte_order = _BYTE_ORDERS.get(header.encoding, "=")
    match line.lower().partition("#")[0].split():
        case ["format", encoding, *_] if encoding in _BYTE_ORDERS and not header.elements:
            header.encoding = encoding
        case ["comment", "texturefile", _, *_]:
            header.textures.append(line.split(None, 2)[2].strip())
        case ["element", name, count] if int(count) >= 0:
            if any(element.name == name and element.count for element in header.elements):
                raise ViewerError(f"line {header.line_count}: there is a second element {name[:60]!r}")
            if len(header.elements) == _MAX_ELEMENTS:
                raise ViewerError(f"more elements than the limit of {_MAX_ELEMENTS}")
            header.elements.append(Element(name, int(count)))
        case ["property", "list", count_type, item_type, name]:
            types = (np.dtype(byte_order + _NUMPY_TYPES[type_name]) for type_name in (item_type, count_type))
            header.elements[-1].add(name, *types)
        case ["property", item_type, name, *_]:
            header.elements[-1].add(name, np.dtype(byte_order + _NUMPY_TYPES[item_type]))
        case ["format" | "element" | "property", *_]:
            raise ValueError


def _check_row_counts(header: Header, data_size: int) -> None:
    """Raise `ViewerError` if the declared rows cannot fit in the `data_size` bytes after the header."""
    min_size = -1  # the last line needs no newline
    for element in header.elements:
        sizes = [prop.first_dtype.itemsize for prop in element.properties]
        # An ASCII value takes at least a digit and a separator.
        min_size += element.count * (2 * len(sizes) if header.encoding == "ascii" else sum(sizes))
        if min_size > data_size or (element.count and not sizes and element.name in ("vertex", "face")):
            raise ViewerError(
                f"element {element.name}: the header declares {element.count:,} rows, "
                "more than the file holds: it may be truncated"
            )
