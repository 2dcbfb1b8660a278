"""The rows of a PLY file's elements, text or binary, as one array for each property."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from viewer.errors import ViewerError
from viewer.formats.arrays import joined, packed
from viewer.formats.ply.header import Element, Header, Property
from viewer.formats.source import Source
from viewer.formats.tokens import Rows, scan
from viewer.mesh.grouping import ranges

_WINDOW_BYTES = 1 << 16
_LEAP_DOUBLINGS = 4
_MOST_FREE_FORM_BYTES = 20_000_000  # a second reading must not hold up the refusal of a damaged file


@dataclass
class Columns:
    """A list's items lie end to end in `values`, and their number for each row is in `sizes`."""

    values: dict[str, np.ndarray] = field(default_factory=dict)
    sizes: dict[str, np.ndarray] = field(default_factory=dict)
    dtypes: dict[str, np.dtype] = field(default_factory=dict)  # as declared; text is read more finely


def read_elements(source: Source, header: Header, is_wanted: Callable[[str], bool]) -> dict[str, Columns]:
    """The properties whose names are wanted, of each element that has rows."""
    elements = [element for element in header.elements if element.count and element.properties]
    tables = {}
    if header.encoding == "ascii":
        start = source.stream.tell()
        rows = Rows(scan(source.pieces(), header.line_count + 1))
        try:
            tables = {element.name: _text_table(rows, element, is_wanted) for element in elements}
            has_more = rows.more()
        except ViewerError:
            source.stream.seek(start)
            tables, has_more = _free_form_tables(source, elements, is_wanted), False
            if not tables:
                raise
    else:
        data, at = source.read(source.remaining), 0
        for element in elements:
            tables[element.name], at = _binary_table(data, at, element, is_wanted)
        has_more = bool(data[at : at + 4096].strip(b"\0\x1a \r\n"))
    if has_more:
        source.note("there is more data than the header counts, and it is left out")
    for element in elements:
        tables[element.name].dtypes = {each.name: each.dtype for each in element.properties}
    return tables


def _text_table(rows: Rows, element: Element, is_wanted: Callable[[str], bool]) -> Columns:
    wanted = {each.name: each for each in element.properties if is_wanted(each.name)}
    values: dict[str, list[np.ndarray]] = {name: [] for name in wanted}
    sizes: dict[str, list[np.ndarray]] = {name: [] for name in wanted}
    cause = f"the {element.name} has fewer values than the header says"
    for tokens, first, counts in rows.take(element.count, element.name):
        at, ends, starts = first, first + counts, tokens.places.take(first)
        for each in element.properties:
            if each.count_dtype is not None and element.name == "vertex" and (at == ends).all():
                break  # the list of a face element whose header line was deleted
            tokens.require(at < ends, starts, cause)
            places, at = tokens.places.take(at), at + 1
            if each.count_dtype is None:
                if wanted.get(each.name) is each:
                    values[each.name].append(tokens.floats(places))
                continue
            size = tokens.integers(places)
            tokens.require((size >= 0) & (size <= ends - at), starts, cause)
            if wanted.get(each.name) is each:
                places, is_float = tokens.spread(at, size), each.dtype.kind == "f"
                items = tokens.floats(places) if is_float else _narrowed(tokens.integers(places))
                values[each.name].append(items)
                sizes[each.name].append(size.astype(np.int32))
            at = at + size
    return Columns(_whole(values), _whole(sizes))


def _free_form_tables(
    source: Source, elements: list[Element], is_wanted: Callable[[str], bool]
) -> dict[str, Columns]:
    """Text whose rows are not one a line, read as binary doubles. Nothing unless the count comes out even."""
    double, tables, at = np.dtype(np.float64), {}, 0
    if source.remaining > _MOST_FREE_FORM_BYTES:
        return {}
    try:
        texts = scan(source.pieces())
        data = b"".join(text.floats(text.spread(text.first, text.counts)).tobytes() for text in texts)
        for element in elements:
            doubles = [
                Property(each.name, double, None if each.count_dtype is None else double)
                for each in element.properties
            ]
            tables[element.name], at = _binary_table(
                data, at, replace(element, properties=doubles), is_wanted
            )
    except ViewerError:
        return {}
    return tables if at == len(data) else {}


def _whole(pieces: dict[str, list[np.ndarray]]) -> dict[str, np.ndarray]:
    return {name: joined(each) for name, each in pieces.items() if each}


def _narrowed(integers: np.ndarray) -> np.ndarray:
    narrow = integers.astype(np.int32)
    return narrow if (narrow == integers).all() else integers


def _binary_table(
    data: bytes, at: int, element: Element, is_wanted: Callable[[str], bool]
) -> tuple[Columns, int]:
    """The table, and where the next element starts."""
    if alike := _rows_alike(data, at, element, is_wanted):
        return alike
    places, end = _row_starts(data, at, element)
    table = Columns()
    for each in element.properties:
        if is_wanted(each.name) and each.count_dtype is None:
            table.values[each.name] = _at_each_byte(data, each.dtype)[places]
        elif is_wanted(each.name):
            sizes = table.sizes[each.name] = _list_sizes(data, places, each)
            items = ranges(places + each.first_dtype.itemsize, sizes, each.dtype.itemsize)
            table.values[each.name] = _at_each_byte(data, each.dtype)[items]
        places = _after(data, places, [each])
    return table, end


def _rows_alike(
    data: bytes, start: int, element: Element, is_wanted: Callable[[str], bool]
) -> tuple[Columns, int] | None:
    """Views of the data, if each row's lists are as long as the first row's."""
    stride = int(_after(data, np.array([start]), element.properties)[0]) - start
    end = start + stride * element.count
    if end > len(data):
        return None
    table, at = Columns(), start
    for each in element.properties:
        values = np.ndarray(element.count, each.first_dtype, data, at, (stride,))
        size = None if each.count_dtype is None else int(_list_sizes(data, np.array([at]), each)[0])
        at += each.first_dtype.itemsize
        if size is not None:
            if (values != values[0]).any():
                return None
            values = np.ndarray((element.count, size), each.dtype, data, at, (stride, each.dtype.itemsize))
            at += size * each.dtype.itemsize
        if is_wanted(each.name):
            table.values[each.name] = packed(values).reshape(-1) if size else values.reshape(-1)
            if size is not None:
                table.sizes[each.name] = np.full(element.count, size, np.int32)
    return table, end


def _row_starts(data: bytes, at: int, element: Element) -> tuple[np.ndarray, int]:
    """Where rows of differing lengths start, and where the last one ends.

    For every byte of a window we find where a row that began there would end. Applying that table to itself
    gives leaps over many rows, and the rows between the leaps are then filled in side by side.
    """
    found, count = [], 0
    while count < element.count and at < len(data):
        size = min(_WINDOW_BYTES, len(data) - at)
        ends = _after(data, np.arange(at, at + size + 1), element.properties) - at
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
        found.append(starts + at)
        count += len(starts)
        at += int(ends[starts[-1]])
    if count < element.count or at > len(data):
        whole = count - (at > len(data))
        raise ViewerError(f"the file ends at {element.name} {whole:,} of {element.count:,}: it is cut short")
    return joined(found), at


def _after(data: bytes, places: np.ndarray, properties: list[Property]) -> np.ndarray:
    for each in properties:
        if each.count_dtype is not None:
            places = places + _list_sizes(data, places, each) * each.dtype.itemsize
        places = places + each.first_dtype.itemsize
    return places


def _list_sizes(data: bytes, places: np.ndarray, each: Property) -> np.ndarray:
    """A size that cannot be right comes out as one that runs past the end of the data."""
    counts = _at_each_byte(data, each.first_dtype)
    if not len(counts):
        return np.full(len(places), len(data))
    sizes = counts[np.minimum(places, len(counts) - 1)].astype(np.int64)
    return np.minimum(sizes.view(np.uint64), len(data)).view(np.int64)


def _at_each_byte(data: bytes, dtype: np.dtype) -> np.ndarray:
    return np.ndarray(max(len(data) - dtype.itemsize + 1, 0), dtype, data, strides=(1,))
