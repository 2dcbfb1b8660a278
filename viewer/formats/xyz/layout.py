"""The layout of a table of points, inferred from its start: delimiter, heading, columns and number format."""

import re
from dataclasses import dataclass
from statistics import mode

from viewer.errors import ViewerError
from viewer.formats.source import Source
from viewer.formats.xyz.cells import (
    BLANKS,
    GROUPED_NUMBER,
    MISSING,
    PLAIN_NUMBER,
    Kind,
    classify,
    split_cells,
    strip_comment,
)

_DELIMITERS = (";", "\t", ",", "|", BLANKS)  # in order of preference
_SAMPLE_LINES = 200
_MAX_TITLES = 100  # any more lines that start with a word are likely to be labelled points
_THREE_NUMBERS = re.compile(r"\s*(?:[-+]?\.?\d[-+.\deE]*+(?:[\s,;]+|$)){3}")
_COLOR_CELL = re.compile(r"\d{1,3}( \d{1,3}){2,3}")  # `255 100 100`, which also spells millions


@dataclass
class Layout:
    """How a table is written."""

    heading: list[str]  # every line above the first row, from line 1 on
    first_row: str
    delimiter: str
    kinds: list[Kind]  # of each column
    decimal_marks: set[str]  # the marks that the table is known to use
    thousands_marks: set[str]

    @property
    def numeric_columns(self) -> list[int]:
        """The indices of the columns of numbers."""
        return [column for column, kind in enumerate(self.kinds) if kind is Kind.NUMBER]


def infer_layout(source: Source, lines: list[str]) -> Layout:
    """Infer a table's layout from the lines at its start, or raise if they hold no point."""
    bare_lines = [strip_comment(line) for line in lines]
    sample = _sample_lines(bare_lines)
    rows_by_delimiter = {delimiter: _split_points(sample, delimiter) for delimiter in _DELIMITERS}
    delimiter, rows = max(rows_by_delimiter.items(), key=lambda item: len(item[1]))
    typical_kinds = list(mode([tuple(map(classify, cells)) for cells in rows] or [(Kind.NUMBER,) * 3]))
    start = _find_first_row(source, bare_lines, delimiter, typical_kinds)
    first_cells = split_cells(bare_lines[start], delimiter)
    rows = [first_cells, *(cells for cells in rows if len(cells) == len(first_cells))]
    kinds = [_classify_column(column) for column in zip(*rows, strict=True)]
    if kinds.count(Kind.NUMBER) < 3:
        raise ViewerError(
            f"line {start + 1}: no line holds x, y and z: fewer than three columns have numbers"
        )
    numbers = [cell for row in rows for cell, kind in zip(row, kinds, strict=True) if kind is Kind.NUMBER]
    return Layout(lines[:start], lines[start], delimiter, kinds, *_infer_marks(numbers, delimiter))


def _sample_lines(lines: list[str]) -> list[str]:
    """Return evenly spaced lines, from the last upwards, so that in a tie the rows outrank the titles."""
    lines = [line for line in lines if line.strip()]
    titles = next((index for index, line in enumerate(lines[:_MAX_TITLES]) if _THREE_NUMBERS.match(line)), 0)
    if titles and _THREE_NUMBERS.match(lines[-1]):
        lines = lines[titles:]  # titles such as `Origin 1 2 3` may outnumber the points
    return lines[:: -1 - len(lines) // _SAMPLE_LINES]


def _split_points(lines: list[str], delimiter: str) -> list[list[str]]:
    """Split lines at a delimiter, and return those of the commonest width that could be points."""
    rows_by_width: dict[int, list[list[str]]] = {}
    for line in lines:
        cells = split_cells(line, delimiter)
        kinds = [classify(cell) for cell in cells]
        could_be_point = Kind.NUMBER in kinds and len(kinds) - kinds.count(Kind.TEXT) >= 3
        if could_be_point and not _leaves_numbers_joined(line, cells, delimiter):
            rows_by_width.setdefault(len(cells), []).append(cells)
    return max(rows_by_width.values(), key=len, default=[])


def _leaves_numbers_joined(line: str, cells: list[str], delimiter: str) -> bool:
    """Return whether a line of nothing but numbers has several in one cell, as `1;2;3;255 0 0` has."""
    if '"' in line or Kind.TEXT in map(classify, split_cells(line, BLANKS)):
        return False
    if delimiter == ",":  # the commas of `1,5 200,5 300,5` are decimal marks
        return any(len(cell.split()) > 1 for cell in cells)
    return Kind.TEXT in map(classify, cells) or any(map(_COLOR_CELL.fullmatch, cells[3:]))


def _find_first_row(source: Source, lines: list[str], delimiter: str, typical: list[Kind]) -> int:
    """Return the index of the line that ends the heading, given the kinds of cell in a typical row.

    Titles hold numbers too, so a line with gaps is a row only if it leads up to a sure row. A line with text
    in place of a number must also come below the columns' names.
    """
    start = None  # of the run of incomplete rows that leads up to this line
    is_below_names = False
    for index, line in enumerate(lines):
        cells = split_cells(line, delimiter)
        kinds = [classify(cell) for cell in cells]
        is_pandas_heading = len(cells) > 3 and cells == ["", *map(str, range(len(cells) - 1))]
        if not any(cells) or is_pandas_heading:
            continue
        is_sure_row = kinds == typical or kinds[:3] == [Kind.NUMBER] * 3
        if is_sure_row:
            return index if start is None else start
        numbers = sum(bool(PLAIN_NUMBER.fullmatch(cell)) for cell in cells)
        has_stray_text = (Kind.TEXT, Kind.NUMBER) in zip(kinds, typical, strict=False)
        is_words = numbers < 2 if has_stray_text else Kind.NUMBER not in kinds
        if is_words or len(kinds) != len(typical):
            start, is_below_names = None, numbers == 0 and kinds.count(Kind.TEXT) >= 3
        elif is_below_names or not has_stray_text:
            start = index if start is None else start
        elif kinds[0] is Kind.NUMBER or numbers >= 3:
            source.note(f"line {index + 1} has text in place of a number, and is taken for a title")
    raise ViewerError("no line holds x, y and z")


def _classify_column(cells: tuple[str, ...]) -> Kind:
    """Return the kind of most of a column's values, not counting the missing ones."""
    kinds = [classify(cell) for cell in cells if not MISSING.fullmatch(cell)]
    if kinds.count(Kind.TEXT) > kinds.count(Kind.NUMBER):
        return Kind.TEXT
    return Kind.NUMBER if any(cells) else Kind.EMPTY


def _infer_marks(numbers: list[str], delimiter: str) -> tuple[set[str], set[str]]:
    """Return the decimal marks and the thousands separators that numbers prove to be in use.

    `1,5` and `1,234.5` are proof, but `1,234` is none. Without proof a point is a decimal mark, and so is a
    comma between semicolons.
    """
    decimal, thousands = set[str](), set[str]()
    for number in numbers:
        plain, grouped = PLAIN_NUMBER.fullmatch(number), GROUPED_NUMBER.fullmatch(number)
        if plain and not grouped:
            decimal.update(re.findall("[.,]", number))
        elif grouped and not plain:
            thousands.add(grouped["thousands"])
            decimal.update(grouped["decimal"] or "")
    return decimal or ({".", ","} if delimiter == ";" else {"."}), thousands
