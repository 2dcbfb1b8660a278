"""The cells of a table in text: how a line splits into cells, and which cells are numbers."""

import csv
import re
from enum import Enum

BLANKS = " "  # as a delimiter: any run of spaces, tabs, semicolons, and commas outside numbers
EXCEL_ERROR = r"#(?:N/A|[A-Z/0]+[!?])"
PLAIN_NUMBER = re.compile(r"[-+]?((\d+([.,]\d*)?|[.,]\d+)([ed][-+]?\d+)?|inf|infinity)", re.I | re.A)
GROUPED_NUMBER = re.compile(  # 1,234 or 1.234,5
    r"[-+]?[1-9]\d{0,2}(?P<thousands>[,. '])\d{3}(\1\d{3})*((?!\1)(?P<decimal>[.,])\d+)?"
)
MISSING = re.compile(rf"|--?|[?.]|<?n/?a>?|null|none|{EXCEL_ERROR}|[-+]?(nan(\(.*)?|1[.,]#\w+)", re.I)
_MAX_LINE_LENGTH = 100_000  # within the `csv` module's limit on a cell
_INVISIBLE = re.compile("[\0-\b\v-\x1f\xa0\u202f\ufeff]")  # control characters and no-break spaces
# A comment, or quoted text to keep. The `#` of `Tree #3`, `1.#QNAN` and Excel's `#N/A` starts no comment.
_COMMENT = re.compile(rf'("[^"]*")|(?:(?:^|(?<=\d))\s*|\s(?=#\s))(?!{EXCEL_ERROR})#.*')


class Kind(Enum):
    """What a cell or a column holds. A word for a missing number, such as NA, counts as a number."""

    NUMBER = "number"
    TEXT = "text"
    EMPTY = "empty"


def classify(cell: str) -> Kind:
    """Return whether a cell holds a number, text or nothing."""
    if not cell:
        return Kind.EMPTY
    is_number = PLAIN_NUMBER.fullmatch(cell) or GROUPED_NUMBER.fullmatch(cell) or MISSING.fullmatch(cell)
    return Kind.NUMBER if is_number else Kind.TEXT


def split_lines(text: str) -> list[str]:
    """Split text into lines, with ordinary spaces and minus signs."""
    return _INVISIBLE.sub(" ", text).replace("−", "-").removesuffix("\n").split("\n")


def strip_comment(line: str) -> str:
    """Return a line without its `#` comment."""
    return _COMMENT.sub(r"\1", line) if "#" in line else line


def split_cells(line: str, delimiter: str) -> list[str]:
    """Split a line into cells, without their quotes and padding."""
    if row_in_one_cell := re.fullmatch(r'"([^"]*)" *', line):  # as Excel saves text that it did not split
        line = row_in_one_cell[1]
    if delimiter == BLANKS:
        line = re.sub(r"[\t;]|,(?!\S)|(?<!\S),", " ", line).strip()
    elif delimiter == ",":
        line = line.rstrip("; ")  # MATLAB ends its rows with a semicolon
    cells = next(csv.reader([line[:_MAX_LINE_LENGTH]], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip() for cell in cells]
