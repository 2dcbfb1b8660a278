"""Tables of numbers in text, as scanners, spreadsheets, pandas and R write them.

The `csv` module splits lines into cells. A cell holds a number, a missing value or text, and the last two
become NaN. A chunk of nothing but plain numbers takes the vectorised tokeniser instead, which is far faster.
"""

import csv
import re
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import chain, islice
from statistics import mode

import numpy as np

from viewer.errors import ViewerError
from viewer.files import decode_text
from viewer.formats.arrays import join_chunks
from viewer.formats.limits import check_counts
from viewer.formats.source import Source
from viewer.formats.tokens import Tokens

_DELIMITERS = ";\t,| "  # in order of preference; the space stands for any run of separators
_SAMPLE_LINES, _SAMPLE_LINE_LENGTH = 200, 100_000
_BLANKS = dict.fromkeys([*range(9), *range(11, 32), 0xA0, 0x202F, 0xFEFF], " ")  # controls, no-break spaces
_EXCEL_ERROR = r"#(?:N/A|[A-Z/0]+[!?])"
# A comment, or quoted text to keep. The `#` of `Tree #3`, `1.#QNAN` and Excel's `#N/A` starts no comment.
_COMMENT = re.compile(rf'("[^"]*")|(?:(?:^|(?<=\d))\s*|\s(?=#\s))(?!{_EXCEL_ERROR})#.*')
_NUMBER = re.compile(r"[-+]?((\d+([.,]\d*)?|[.,]\d+)([ed][-+]?\d+)?|inf|infinity)", re.I | re.A)
_GROUPED_NUMBER = re.compile(r"[-+]?[1-9]\d{0,2}([,. '])\d{3}(\1\d{3})*((?!\1)[.,]\d+)?")  # 1,234 or 1.234,5
_MISSING = re.compile(rf"|--?|[?.]|<?n/?a>?|null|none|{_EXCEL_ERROR}|[-+]?(nan(\(.*)?|1[.,]#\w+)", re.I)
_COUNT = re.compile(r"\d{1,12}")


@dataclass
class Table:
    """A table's layout and contents. The fields above `values` are inferred before it is parsed."""

    heading: list[str]  # every line above the first row, from line 1 on
    first_row: str
    delimiter: str
    kinds: str = ""  # of each column, in the letters of `_cell_kinds`
    decimal_marks: str = "."  # those that the table is known to use
    thousands_marks: str = ""
    values: np.ndarray = field(init=False)  # (rows, columns)
    faults: dict[int, str] = field(default_factory=dict)  # by column, an error for its first unreadable cell
    doubts: dict[int, str] = field(default_factory=dict)  # by column, a warning for its first ambiguous cell
    declared_count: int = 0  # in .pts, a line with only a point count precedes each scan

    @property
    def numeric_width(self) -> int:
        """The number of columns up to the last of numbers. A row may omit the cells after that one."""
        return len(self.kinds.rstrip("t_"))


def read_table(source: Source) -> Table:
    """Read a table with three or more columns of numbers, whose layout is inferred from its start."""
    source.prepare_text()
    chunks = source.chunks()
    first_chunk = b"".join(islice(chunks, 2))  # two, because a last line without a newline comes alone
    table = _infer_layout(source, [line[:_SAMPLE_LINE_LENGTH] for line in _decode_lines(first_chunk)])
    blocks, count, line = [], 0, len(table.heading) + 1
    for chunk in chain(first_chunk.split(b"\n", len(table.heading))[-1:], chunks):
        block = _parse_plain_numbers(table, chunk)
        blocks.append(_parse_cells(table, _decode_lines(chunk), line) if block is None else block)
        check_counts(vertices=(count := count + len(blocks[-1])))
        line += chunk.count(b"\n")
    if count < table.declared_count:
        source.note(f"it declares {table.declared_count:,} points and has {count:,}, so it may be truncated")
    table.values = join_chunks(blocks)
    return table


def split_cells(line: str, delimiter: str) -> list[str]:
    """Split a line into cells, without their quotes and padding."""
    if delimiter == " ":
        line = re.sub(r"[\t;]|,(?!\S)|(?<!\S),", " ", line).strip()
    elif delimiter == ",":
        line = line.rstrip("; ")  # MATLAB ends its rows so
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:  # a cell over the module's size limit, which is no number
        return [line]
    if len(cells) == 1 and line.count('"') == 2 and '"' not in cells[0]:  # a whole row in one cell of Excel's
        return split_cells(cells[0], delimiter)
    return [cell.strip() for cell in cells]


def _decode_lines(chunk: bytes) -> list[str]:
    """Decode a chunk of text into lines, with ordinary spaces and minus signs."""
    return decode_text(chunk).translate(_BLANKS).replace("−", "-").split("\n")


def _split_row(line: str, delimiter: str) -> list[str]:
    """Split a line into cells, leaving out any comment."""
    return split_cells(_COMMENT.sub(r"\1", line) if "#" in line else line, delimiter)


def _cell_kinds(cells: list[str]) -> str:
    """Return a letter for each cell: `n` for a number or a word such as NA, `t` for text, `_` for nothing."""
    patterns = _NUMBER, _GROUPED_NUMBER, _MISSING
    return "".join(
        "_" if not cell else "n" if any(pattern.fullmatch(cell) for pattern in patterns) else "t"
        for cell in cells
    )


def _sample_rows(lines: list[str], delimiter: str) -> list[list[str]]:
    """Return the cells of the lines that could be points when split at `delimiter`, of the commonest width.

    A delimiter that leaves several numbers in a cell, as `;` does in `1;2;3;255 0 0`, has not split the row.
    """
    by_width: dict[int, list[list[str]]] = {}
    for line in reversed(lines):  # so that in a tie the rows outrank the titles
        kinds = _cell_kinds(cells := _split_row(line, delimiter))
        is_split = "t" not in kinds or '"' in line or "t" in _cell_kinds(_split_row(line, " "))
        if is_split and "n" in kinds and len(kinds) - kinds.count("t") >= 3:
            by_width.setdefault(len(cells), []).append(cells)
    return max(by_width.values(), key=len, default=[])


def _find_first_row(source: Source, lines: list[str], delimiter: str, typical: str) -> int:
    """Return the index of the line that ends the heading, given the `_cell_kinds` of a typical row.

    Titles hold numbers too, so a line with odd cells is a row only if it leads up to a sure one. With text in
    place of a number, it must also come below the columns' names.
    """
    start, is_below_names = None, False
    for index, cells in enumerate(_split_row(line, delimiter) for line in lines):
        kinds = _cell_kinds(cells)
        if not any(cells) or (len(cells) > 3 and cells == ["", *map(str, range(len(cells) - 1))]):
            continue  # blank, or the heading that pandas gives to unnamed columns
        if kinds == typical or kinds.startswith("nnn"):
            return index if start is None else start
        has_stray_text = ("t", "n") in zip(kinds, typical, strict=False)
        numbers = [*filter(_NUMBER.fullmatch, cells)]
        is_words = len(numbers) < 2 if has_stray_text else "n" not in kinds
        if is_words or len(kinds) != len(typical):
            start, is_below_names = None, not numbers and kinds.count("t") >= 3
        elif is_below_names or not has_stray_text:
            start = index if start is None else start
        elif kinds.startswith("n") or kinds.count("n") >= 3:
            source.note(f"line {index + 1} has text in place of a number, and is taken for a title")
    raise ViewerError("no line holds x, y and z")


def _infer_layout(source: Source, lines: list[str]) -> Table:
    """Infer a table's delimiter, heading, kinds of column and number format from the lines at its start."""
    filled = [line for line in lines if line.strip() and not line.startswith("# ")]
    sample = filled[:: -1 - len(filled) // _SAMPLE_LINES][::-1]
    rows_by_delimiter = {delimiter: _sample_rows(sample, delimiter) for delimiter in _DELIMITERS}
    delimiter, rows = max(rows_by_delimiter.items(), key=lambda item: len(item[1]))
    start = _find_first_row(source, lines, delimiter, mode([*map(_cell_kinds, rows)] or ["nnn"]))
    table = Table(lines[:start], lines[start], delimiter)
    first_cells = _split_row(table.first_row, delimiter)
    rows = [first_cells, *(cells for cells in rows if len(cells) == len(first_cells))]
    for column in zip(*rows, strict=True):
        kinds = _cell_kinds([cell for cell in column if not _MISSING.fullmatch(cell)])
        table.kinds += "t" if kinds.count("t") > kinds.count("n") else "n" if any(column) else "_"
    numbers = [cell for cells in rows for cell, kind in zip(cells, table.kinds, strict=True) if kind == "n"]
    table.decimal_marks, table.thousands_marks = _infer_marks(numbers, delimiter)
    counts = [line for line in map(str.strip, table.heading) if _COUNT.fullmatch(line)]
    table.declared_count = int(counts[-1]) if counts else 0
    return table


def _infer_marks(numbers: list[str], delimiter: str) -> tuple[str, str]:
    """Return the decimal marks and the thousands separators that numbers prove to be in use.

    `1,5` and `1,234.5` are proof, but `1,234` is none. Without proof a point is a decimal mark, and so is a
    comma between semicolons.
    """
    decimal: set[str] = set()
    thousands: set[str] = set()
    for number in numbers:
        if not (grouped := _GROUPED_NUMBER.fullmatch(number)):
            decimal.update(re.findall("[.,]", number) if _NUMBER.fullmatch(number) else ())
        elif not _NUMBER.fullmatch(number):
            thousands.add(grouped[1])
            decimal.update((grouped[3] or "")[:1])
    return "".join(decimal or (".," if delimiter == ";" else ".")), "".join(thousands)


def _parse_plain_numbers(table: Table, chunk: bytes) -> np.ndarray | None:
    """Parse a chunk with the vectorised tokeniser, or return None unless every cell is a plain number."""
    delimiter, width = table.delimiter.encode(), table.numeric_width
    other_marks = [mark.encode() for mark in ".," if mark not in table.decimal_marks + table.delimiter]
    has_excel_error = b"#" in chunk and re.search(_EXCEL_ERROR.encode(), chunk)
    if table.thousands_marks or has_excel_error or any(mark in chunk for mark in other_marks):
        return None
    if table.delimiter != " ":  # the tokeniser cannot see an empty cell, which is two cell ends in a row
        chars = np.frombuffer(b"\n" + chunk.translate(None, b' "'), np.uint8)
        is_delimiter, is_newline = chars == ord(delimiter), chars == ord("\n")
        ends_empty_cell = is_delimiter | is_newline if width == len(table.kinds) else is_delimiter
        if (is_delimiter[:-1] & ends_empty_cell[1:]).any() or (is_newline[:-1] & is_delimiter[1:]).any():
            return None
    tokens = Tokens(chunk.translate(bytes.maketrans(b',";' + delimiter, b".   ")))
    is_count = (tokens.counts == 1) & (table.declared_count > 0)
    if (tokens.counts[~is_count] == width).all():
        with suppress(ViewerError):
            values = tokens.floats(tokens.offset_table(tokens.first[~is_count], width))
            table.declared_count += int(tokens.integers(tokens.offsets[tokens.first[is_count]]).sum())
            blanks = len(table.kinds) - width
            return np.pad(values, ((0, 0), (0, blanks)), constant_values=np.nan) if blanks else values
    return None


def _parse_cells(table: Table, lines: list[str], first_line: int) -> np.ndarray:
    """Parse lines cell by cell into a (rows, columns) array, or raise at a row of the wrong width."""
    values, width, numeric_width = [], len(table.kinds), table.numeric_width
    for line, text in enumerate(lines, first_line):
        cells = _split_row(text, table.delimiter)
        if not any(cells):
            continue
        if table.declared_count and not any(cells[1:]) and _COUNT.fullmatch(cells[0]):
            table.declared_count += int(cells[0])
            continue
        if cells[0].lower() in ("total", "sum"):
            raise ViewerError(f"line {line}: a row of totals is not a point: delete it")
        if len(cells) < numeric_width or (len(cells) > width and "n" in _cell_kinds(cells[width:])):
            cells = _split_row(text, " ")  # files that were joined or edited mix tabs and spaces
            if _cell_kinds(cells) != "n" * numeric_width:
                expected = f"{width} cells" if "t" in table.kinds else f"{numeric_width} numbers"
                raise ViewerError(f"line {line}: expected {expected}, as on the first line of points")
        cells += [""] * (width - len(cells))
        values += [_parse_cell(table, cells[column], line, column) for column in range(width)]
    return np.array(values).reshape(-1, width)


def _parse_cell(table: Table, cell: str, line: int, column: int) -> float:
    """Parse a cell as a number or else NaN, and record on the table whether it is text or ambiguous."""
    if column in table.faults and table.kinds[column] == "t":
        return np.nan
    grouped, plain = _GROUPED_NUMBER.fullmatch(cell), _NUMBER.fullmatch(cell)
    if grouped and not (plain and grouped[1] in table.decimal_marks):
        if not plain or grouped[1] in table.thousands_marks:
            return float(cell.replace(grouped[1], "").replace(",", "."))
        cause = f"line {line}: {cell!r} may have a thousands separator or a decimal mark"
        fix = "write the numbers with decimal points and no thousands separators"
        if table.delimiter == ",":
            table.faults.setdefault(column, f"{cause}: {fix}")
        table.doubts.setdefault(column, f"{cause}, and is read as a decimal: {fix}")
    if plain:
        return float(cell.lower().replace(",", ".").replace("d", "e"))  # Fortran writes 1d5
    if column not in table.faults and not _MISSING.fullmatch(cell):
        table.faults[column] = f"line {line}: expected a number in column {column + 1}, got {cell[:40]!r}"
    return np.nan
