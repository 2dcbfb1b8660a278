"""The values of a table of points in text. A cell that is missing or holds text becomes NaN.

A chunk of nothing but plain numbers takes the vectorised tokeniser. Any other chunk is split into cells by
`numpy.loadtxt`, and converted a column at a time. Only irregular lines and cells are parsed one by one.
"""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import chain, islice

import numpy as np

from viewer.errors import ViewerError
from viewer.files import decode_text
from viewer.formats.arrays import join_chunks
from viewer.formats.limits import check_counts
from viewer.formats.source import Source
from viewer.formats.tokens import Tokens
from viewer.formats.xyz import cells as syntax
from viewer.formats.xyz.cells import BLANKS, Kind, classify, split_cells, split_lines, strip_comment
from viewer.formats.xyz.layout import Layout, infer_layout

_POINT_COUNT = re.compile(r"\d{1,12}")  # in .pts, a line with only a point count precedes each scan
_TOTALS = {"Total", "TOTAL", "total", "Sum", "SUM", "sum"}
_SAMPLE_ROWS = 10_000


@dataclass
class Table(Layout):
    """A table's layout and contents. A fault or a doubt matters only if its column is used."""

    values: np.ndarray = field(init=False)  # (rows, columns)
    faults: dict[int, str] = field(default_factory=dict)  # by column, an error for its first unreadable cell
    doubts: dict[int, str] = field(default_factory=dict)  # by column, a warning for its first ambiguous cell
    declared_count: int = 0

    def has_fractions(self, column: int) -> bool:
        """Return whether any of a column's first numbers is not whole."""
        return bool((self.values[:_SAMPLE_ROWS, column] % 1 > 0).any())

    def rises_like_id(self, column: int, max_step: float = np.inf) -> bool:
        """Return whether a column starts with whole numbers that rise by 1 to `max_step` in every row."""
        steps = np.diff(self.values[:_SAMPLE_ROWS, column])
        return len(steps) > 0 and not self.has_fractions(column) and all((steps >= 1) & (steps <= max_step))


def read_table(source: Source) -> Table:
    """Read a table with three or more columns of numbers, whose layout is inferred from its start."""
    source.prepare_text()
    chunks = source.chunks()
    first_chunk = b"".join(islice(chunks, 2))  # two, because a last line without a newline comes alone
    table = Table(**vars(infer_layout(source, split_lines(decode_text(first_chunk)))))
    counts = [line for line in table.heading if _POINT_COUNT.fullmatch(line.strip())]
    table.declared_count = int(counts[-1]) if counts else 0
    blocks, count, line = [], 0, len(table.heading) + 1
    for chunk in chain(first_chunk.split(b"\n", len(table.heading))[-1:], chunks):
        block = _parse_plain_numbers(table, chunk)
        blocks.append(_parse_cells(table, chunk, line) if block is None else block)
        check_counts(vertices=(count := count + len(blocks[-1])))
        line += chunk.count(b"\n")
    if count < table.declared_count:
        source.note(f"it declares {table.declared_count:,} points and has {count:,}, so it may be truncated")
    table.values = join_chunks(blocks)
    return table


def _parse_plain_numbers(table: Table, chunk: bytes) -> np.ndarray | None:
    """Parse a chunk with the vectorised tokeniser, or return None unless every cell is a plain number."""
    if Kind.TEXT in table.kinds or table.thousands_marks or _misleads_tokenizer(table, chunk):
        return None
    width = table.numeric_columns[-1] + 1
    tokens = Tokens(chunk.translate(bytes.maketrans(b',";' + table.delimiter.encode(), b".   ")))
    is_count = (tokens.counts == 1) & (table.declared_count > 0)
    if (tokens.counts[~is_count] == width).all():
        with suppress(ViewerError):
            values = tokens.floats(tokens.offset_table(tokens.first[~is_count], width))
            table.declared_count += int(tokens.integers(tokens.offsets[tokens.first[is_count]]).sum())
            empty = len(table.kinds) - width
            return np.pad(values, ((0, 0), (0, empty)), constant_values=np.nan) if empty else values
    return None


def _misleads_tokenizer(table: Table, chunk: bytes) -> bool:
    """Return whether a chunk has a doubtful decimal mark, or what the tokeniser skips: `#N/A` or a gap."""
    if any(mark.encode() in chunk for mark in {".", ","} - table.decimal_marks - {table.delimiter}):
        return True
    if b"#" in chunk and re.search(syntax.EXCEL_ERROR.encode(), chunk):
        return True
    if table.delimiter == BLANKS:
        return False
    chars = np.frombuffer(b"\n" + chunk.translate(None, b' "'), np.uint8)
    is_delimiter = chars == ord(table.delimiter)
    precedes_cell = is_delimiter | (chars == ord("\n"))
    return bool((precedes_cell[:-1] & is_delimiter[1:]).any())


def _parse_cells(table: Table, chunk: bytes, first_line: int) -> np.ndarray:
    """Parse a chunk of any cells into a (rows, columns) array."""
    texts = [strip_comment(text).rstrip(" ") for text in split_lines(decode_text(chunk))]
    lines = np.flatnonzero(np.array(texts, object)) + first_line
    texts = [text for text in texts if text]
    cells = _split_at_once(table, texts)
    is_point = (cells[:, table.numeric_columns[2]] != "") & _TOTALS.isdisjoint(cells[:, 0])
    for row in np.flatnonzero(~is_point):  # the rows in doubt get a closer look
        if fitted := _fit_row(table, texts[row], lines[row]):
            cells[row], is_point[row] = fitted, True
    values = np.full((is_point.sum(), len(table.kinds)), np.nan)
    for column, kind in enumerate(table.kinds):
        column_cells = cells[is_point, column].tolist()
        is_known_text = kind is Kind.TEXT and column in table.faults
        if any(column_cells) and not is_known_text:
            values[:, column] = _parse_column(table, column_cells, lines[is_point], column)
    return values


def _split_at_once(table: Table, texts: list[str]) -> np.ndarray:
    """Split lines into a (rows, columns) array of cells, which are all empty if any line's width is wrong."""
    shape, delimiter = (len(texts), len(table.kinds)), None if table.delimiter == BLANKS else table.delimiter
    if texts:
        with suppress(ValueError):
            cells = np.loadtxt(texts, object, comments=None, delimiter=delimiter, quotechar='"', ndmin=2)
            if cells.shape == shape:
                return cells
    return np.full(shape, "", object)


def _fit_row(table: Table, text: str, line: int) -> list[str]:
    """Return an irregular line's cells, one for each column, or [] if it is blank or counts the points."""
    cells = split_cells(text, table.delimiter)
    if not any(cells):
        return []
    if table.declared_count and not any(cells[1:]) and _POINT_COUNT.fullmatch(cells[0]):
        table.declared_count += int(cells[0])
        return []
    if cells[0] in _TOTALS:
        raise ViewerError(f"line {line}: a row of totals is not a point: delete it")
    width, least_width = len(table.kinds), table.numeric_columns[-1] + 1
    if len(cells) < least_width or Kind.NUMBER in map(classify, cells[width:]):
        cells = split_cells(text, BLANKS)  # files that were joined or edited mix tabs and spaces
        if [classify(cell) for cell in cells] != [Kind.NUMBER] * least_width:
            expected = f"{width} cells" if Kind.TEXT in table.kinds else f"{least_width} numbers"
            raise ViewerError(f"line {line}: expected {expected}, as on the first line of points")
    return (cells + [""] * width)[:width]


def _parse_column(table: Table, cells: list[str], lines: np.ndarray, column: int) -> list[float]:
    """Parse a column with `float`, and leave to `_parse_cell` the cells that it refuses or may misread."""
    misread_marks = {".", ",", "_"} - table.decimal_marks  # `float` reads 1_2 as 12
    text = "\n".join(cells)
    if any(mark in text for mark in misread_marks):
        return [_parse_cell(table, cell, line, column) for cell, line in zip(cells, lines, strict=True)]
    values: list[float] = []
    for row, number in enumerate(text.replace(",", ".").split("\n") if "," in text else cells):
        try:
            values.append(float(number))
        except ValueError:
            values.append(_parse_cell(table, cells[row], lines[row], column))
    return values


def _parse_cell(table: Table, cell: str, line: int, column: int) -> float:
    """Parse a cell as a number or else NaN, and record on the table whether it is text or ambiguous."""
    cell = cell.strip(' \t";')
    grouped, plain = syntax.GROUPED_NUMBER.fullmatch(cell), syntax.PLAIN_NUMBER.fullmatch(cell)
    if grouped and not (plain and grouped["thousands"] in table.decimal_marks):
        if not plain or grouped["thousands"] in table.thousands_marks:
            return float(cell.replace(grouped["thousands"], "").replace(",", "."))
        cause = f"line {line}: {cell!r} may have a thousands separator or a decimal mark"
        fix = "write the numbers with decimal points and no thousands separators"
        if table.delimiter == ",":
            table.faults.setdefault(column, f"{cause}: {fix}")
        table.doubts.setdefault(column, f"{cause}, and is read as a decimal: {fix}")
    if plain:
        return float(cell.lower().replace(",", ".").replace("d", "e"))  # Fortran writes 1d5
    if column not in table.faults and not syntax.MISSING.fullmatch(cell):
        table.faults[column] = f"line {line}: expected a number in column {column + 1}, got {cell[:40]!r}"
    return np.nan
