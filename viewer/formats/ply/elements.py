"""Decoding the rows of a PLY file's elements, ASCII or binary, into one array for each property.

A row is one instance of an element, such as one vertex or one face. All offsets are in bytes. A table
is the `Columns` of one element.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from viewer.errors import ViewerError
from viewer.formats.arrays import contiguous_rows, join_chunks
from viewer.formats.ply.header import Element, Header, Property
from viewer.formats.source import Source
from viewer.formats.tokens import RowReader, tokenize_chunks
from viewer.mesh.grouping import concatenated_ranges

_WINDOW_BYTES = 1 << 16  # how much data `_find_row_offsets` scans at a time
_LEAP_DOUBLINGS = 4  # rounds of pointer doubling, so that one leap spans 2^4 rows
# The largest ASCII data that is read again with line breaks ignored. That delays a damaged file's error.
_MAX_FREE_FORM_BYTES = 20_000_000


@dataclass
class Columns:
    """The decoded properties of one element, by name.

    For a list property, `values` holds the items of all the rows concatenated, and `sizes` each row's length.
    """

    values: dict[str, np.ndarray] = field(default_factory=dict)
    sizes: dict[str, np.ndarray] = field(default_factory=dict)
    dtypes: dict[str, np.dtype] = field(default_factory=dict)  # as declared; ASCII is parsed to wider types


def read_elements(source: Source, header: Header, is_wanted: Callable[[str], bool]) -> dict[str, Columns]:
    """Read the data of every non-empty element, by name, keeping the properties that `is_wanted` accepts."""
    elements = [element for element in header.elements if element.count and element.properties]
    tables = {}
    if header.encoding == "ascii":
        start = source.stream.tell()
        rows = RowReader(tokenize_chunks(source.chunks(), header.line_count + 1))
        try:
            tables = {element.name: _read_ascii_element(rows, element, is_wanted) for element in elements}
            has_more = rows.has_more()
        except ViewerError:
            source.stream.seek(start)
            tables, has_more = _read_free_form_elements(source, elements, is_wanted), False
            if not tables:
                raise
    else:
        data, offset = source.read(source.remaining), 0
        for element in elements:
            tables[element.name], offset = _read_binary_element(data, offset, element, is_wanted)
        has_more = bool(data[offset : offset + 4096].strip(b"\0\x1a \r\n"))
    if has_more:
        source.note("there is more data than the header declares, and it is left out")
    for element in elements:
        tables[element.name].dtypes = {prop.name: prop.dtype for prop in element.properties}
    return tables


def _read_ascii_element(rows: RowReader, element: Element, is_wanted: Callable[[str], bool]) -> Columns:
    """Read an ASCII element that has one row on each line."""
    wanted_properties = {prop.name: prop for prop in element.properties if is_wanted(prop.name)}
    values: dict[str, list[np.ndarray]] = {name: [] for name in wanted_properties}
    sizes: dict[str, list[np.ndarray]] = {name: [] for name in wanted_properties}
    cause = f"the {element.name} has fewer values than the header declares"
    for tokens, first, counts in rows.take(element.count, element.name):
        cursor, ends, starts = first, first + counts, tokens.offsets.take(first)
        for prop in element.properties:
            if prop.count_dtype is not None and element.name == "vertex" and (cursor == ends).all():
                break  # the face list, which falls to `vertex` if the `element face` line was deleted
            tokens.require(cursor < ends, starts, cause)
            offsets, cursor = tokens.offsets.take(cursor), cursor + 1
            if prop.count_dtype is None:
                if wanted_properties.get(prop.name) is prop:
                    values[prop.name].append(tokens.floats(offsets))
                continue
            size = tokens.integers(offsets)
            tokens.require((size >= 0) & (size <= ends - cursor), starts, cause)
            if wanted_properties.get(prop.name) is prop:
                offsets, is_float = tokens.run_offsets(cursor, size), prop.dtype.kind == "f"
                items = tokens.floats(offsets) if is_float else _narrow_to_int32(tokens.integers(offsets))
                values[prop.name].append(items)
                sizes[prop.name].append(size.astype(np.int32))
            cursor = cursor + size
    return Columns(_concatenate_columns(values), _concatenate_columns(sizes))


def _read_free_form_elements(
    source: Source, elements: list[Element], is_wanted: Callable[[str], bool]
) -> dict[str, Columns]:
    """Read ASCII elements whose rows are not one to a line. Return {} unless the values fit them exactly.

    All the numbers are parsed into one buffer of doubles, which is then decoded as binary PLY. Data of more
    than `_MAX_FREE_FORM_BYTES` is not tried, and gives {} too.
    """
    double, tables, offset = np.dtype(np.float64), {}, 0
    if source.remaining > _MAX_FREE_FORM_BYTES:
        return {}
    try:
        chunks = tokenize_chunks(source.chunks())
        data = b"".join(
            tokens.floats(tokens.run_offsets(tokens.first, tokens.counts)).tobytes() for tokens in chunks
        )
        for element in elements:
            doubles = [
                Property(prop.name, double, None if prop.count_dtype is None else double)
                for prop in element.properties
            ]
            tables[element.name], offset = _read_binary_element(
                data, offset, replace(element, properties=doubles), is_wanted
            )
    except ViewerError:
        return {}
    return tables if offset == len(data) else {}


def _concatenate_columns(columns: dict[str, list[np.ndarray]]) -> dict[str, np.ndarray]:
    """Concatenate each property's chunks, and leave out the properties that have none."""
    return {name: join_chunks(chunks) for name, chunks in columns.items() if chunks}


def _narrow_to_int32(integers: np.ndarray) -> np.ndarray:
    """Return the integers as int32 if they all fit, and otherwise unchanged."""
    narrow = integers.astype(np.int32)
    return narrow if (narrow == integers).all() else integers


def _read_binary_element(
    data: bytes, offset: int, element: Element, is_wanted: Callable[[str], bool]
) -> tuple[Columns, int]:
    """Read the binary element at `offset`. Return its columns, and the offset of the next element."""
    if fixed_stride := _read_fixed_stride_element(data, offset, element, is_wanted):
        return fixed_stride
    offsets, end = _find_row_offsets(data, offset, element)
    table = Columns()
    for prop in element.properties:
        if is_wanted(prop.name) and prop.count_dtype is None:
            table.values[prop.name] = _unaligned_view(data, prop.dtype)[offsets]
        elif is_wanted(prop.name):
            sizes = table.sizes[prop.name] = _list_sizes(data, offsets, prop)
            items = concatenated_ranges(offsets + prop.first_dtype.itemsize, sizes, prop.dtype.itemsize)
            table.values[prop.name] = _unaligned_view(data, prop.dtype)[items]
        offsets = _skip_properties(data, offsets, [prop])
    return table, end


def _read_fixed_stride_element(
    data: bytes, start: int, element: Element, is_wanted: Callable[[str], bool]
) -> tuple[Columns, int] | None:
    """Read a binary element through strided views. Return its columns and its end offset.

    Return None unless every row's lists have the same lengths as the first row's, and all the rows fit.
    """
    stride = int(_skip_properties(data, np.array([start]), element.properties)[0]) - start
    end = start + stride * element.count
    if end > len(data):
        return None
    table, offset = Columns(), start
    for prop in element.properties:
        values = np.ndarray(element.count, prop.first_dtype, data, offset, (stride,))
        size = None if prop.count_dtype is None else int(_list_sizes(data, np.array([offset]), prop)[0])
        offset += prop.first_dtype.itemsize
        if size is not None:
            if (values != values[0]).any():
                return None
            values = np.ndarray(
                (element.count, size), prop.dtype, data, offset, (stride, prop.dtype.itemsize)
            )
            offset += size * prop.dtype.itemsize
        if is_wanted(prop.name):
            table.values[prop.name] = contiguous_rows(values).reshape(-1) if size else values.reshape(-1)
            if size is not None:
                table.sizes[prop.name] = np.full(element.count, size, np.int32)
    return table, end


def _find_row_offsets(data: bytes, offset: int, element: Element) -> tuple[np.ndarray, int]:
    """Return the byte offsets of an element's variable-length rows, and the offset at which the last ends.

    Each row's offset depends on the row before, so the scan is vectorised by pointer doubling. For every byte
    of a window, a table gives where a row that began there would end. Composing that table with itself gives
    leaps over many rows. Python follows the leaps, and numpy fills in the rows between them in parallel.
    """
    row_offsets, count = [], 0
    while count < element.count and offset < len(data):
        size = min(_WINDOW_BYTES, len(data) - offset)
        ends = _skip_properties(data, np.arange(offset, offset + size + 1), element.properties) - offset
        leap = step = np.minimum(ends, size)
        for _ in range(_LEAP_DOUBLINGS):
            leap = leap.take(leap)
        landings, leaps = [0], leap.data
        while (landing := leaps[landings[-1]]) < size:
            landings.append(landing)
        between = [np.array(landings)]
        for _ in range(2**_LEAP_DOUBLINGS - 1):
            between.append(step.take(between[-1]))
        starts = np.stack(between, axis=1).reshape(-1)
        starts = starts[starts < size][: element.count - count]
        row_offsets.append(starts + offset)
        count += len(starts)
        offset += int(ends[starts[-1]])
    if count < element.count or offset > len(data):
        complete_rows = count - 1 if offset > len(data) else count
        raise ViewerError(
            f"the file ends at {element.name} {complete_rows:,} of {element.count:,}: it is truncated"
        )
    return join_chunks(row_offsets), offset


def _skip_properties(data: bytes, offsets: np.ndarray, properties: list[Property]) -> np.ndarray:
    """Return the offsets just past `properties`, given the offsets at which they start."""
    for prop in properties:
        if prop.count_dtype is not None:
            offsets = offsets + _list_sizes(data, offsets, prop) * prop.dtype.itemsize
        offsets = offsets + prop.first_dtype.itemsize
    return offsets


def _list_sizes(data: bytes, offsets: np.ndarray, prop: Property) -> np.ndarray:
    """Return the length of the list property at each offset.

    An impossible length, such as a negative one, comes out as one that runs past the end of the data.
    """
    counts = _unaligned_view(data, prop.first_dtype)
    if not len(counts):
        return np.full(len(offsets), len(data))
    sizes = counts[np.minimum(offsets, len(counts) - 1)].astype(np.int64)
    return np.minimum(sizes.view(np.uint64), len(data)).view(np.int64)


def _unaligned_view(data: bytes, dtype: np.dtype) -> np.ndarray:
    """Return a view of the data whose item i is the value of type `dtype` at byte offset i."""
    return np.ndarray(max(len(data) - dtype.itemsize + 1, 0), dtype, data, strides=(1,))
