"""The heading of a table of points: which names stand for which attribute, and over which columns."""

import re
from dataclasses import dataclass

from viewer.errors import ViewerError
from viewer.formats.source import Source
from viewer.formats.xyz.cells import BLANKS, Kind, split_cells
from viewer.formats.xyz.table import Table

Columns = dict[str, list[int]]  # the three column indices of "positions", "normals" and "colors"

NAMING_ADVICE = "give each column one name, with x, y and z among them"
ID_NAME = re.compile(r"|unnamed_0|(.*_)?(id|index|no|nr|num|number)|[fo]id|objectid|row|(point|pt)(id)?")
# Patterns for the names of each attribute's three columns, as `_normalize_name` spells them, the best first.
_COLUMN_NAMES = {
    "positions": (
        "x y z",
        "(p|pos|position|point_)x (p|pos|position|point_)y (p|pos|position|point_)z",
        "points_0 points_1 points_2",  # ParaView's
        "x|e|east(ing)? y|n|north(ing)? z|elev(ation)?",
        "x|e|east(ing)? y|n|north(ing)? h|height|alt(itude)?|level|depth|up?",
    ),
    "normals": ("n_?x n_?y n_?z", "normals_0 normals_1 normals_2"),
    "colors": ("r g b", "red green blue", "rf gf bf", "(rgba?|colors)_0 (rgba?|colors)_1 (rgba?|colors)_2"),
}
_BRACKETS = re.compile(r"\([^()]*\)|\[[^][]*]")
# An axis with a word that adds nothing to it, such as `x_m`, `xcoord` or `position_x`.
_FILLER = re.compile(r"^(coord|pos|position)_(?=[xyz])|(?<=^[xyz])_?(coord|pos)[a-z]*|_([mck]?m|ft)$")
_LABEL = re.compile(r'^[^,;\t"]*: ')  # such as `Columns: `
_WORD = re.compile(r"normal [xyz]\b|\w+(?::\d)?")
_MAX_LINES, _MAX_LINE_LENGTH = 1_000, 10_000


@dataclass
class _Heading:
    """A line above the rows that names x, y and z."""

    line: int
    names: list[str]
    is_delimited: bool  # whether each name is a whole cell, and not perhaps one word of a longer name


def columns_from_heading(source: Source, table: Table) -> Columns:
    """Return the columns as the nearest heading that fits the table names them, or {} if none fits."""
    lines = list(enumerate(table.heading, 1))[-_MAX_LINES:]
    headings = [heading for line, text in lines if (heading := _parse_heading(line, text, table.delimiter))]
    for align in _align_names, _align_words:
        for heading in reversed(headings):
            if names := align(heading, table):
                _report_doubts(source, table, heading, names)
                return _find_columns(names)
    if headings:
        _report_misfit(source, table, headings[-1])
    return {}


def names_above_rows(table: Table) -> list[str]:
    """Return whatever names are on the last line above the rows, or [] unless each column has one."""
    text = next((text for text in reversed(table.heading) if text.strip()), "")
    names = [_normalize_name(cell) for cell in split_cells(text[:_MAX_LINE_LENGTH], table.delimiter)]
    if len(names) == len(table.kinds) - 1 and _has_row_names(table):
        names.insert(0, "")
    is_comment = text.startswith(("# ", "% ", "// "))
    return names if len(names) == len(table.kinds) and not is_comment else []


def _parse_heading(line: int, text: str, delimiter: str) -> _Heading | None:
    """Split a line into cells or else into words, and return None unless x, y and z are among them."""
    text = _LABEL.sub("", text[:_MAX_LINE_LENGTH].lower().rstrip(delimiter + " "))
    cells = split_cells(text, delimiter)
    is_delimited = len(cells) >= 3 and (delimiter != BLANKS or '"' in text)
    words = _WORD.findall(_BRACKETS.sub(" ", text))
    names = [_normalize_name(name) for name in (cells if is_delimited else words)]
    return _Heading(line, names, is_delimited) if "positions" in _find_columns(names) else None


def _normalize_name(name: str) -> str:
    """Spell a name as lower-case words joined by underscores, without units: `//Point ID` is `point_id`."""
    name = "_".join(re.findall(r"[^\W_]+", _BRACKETS.sub(" ", name.lower()) or name))
    return re.sub(r"^norm(?:als?)?_?([xyz])$", r"n\1", _FILLER.sub("", name))


def _find_columns(names: list[str]) -> Columns:
    """Return the indices of the first names that match each attribute's best patterns in `_COLUMN_NAMES`."""
    columns: Columns = {}
    for attribute, alternatives in _COLUMN_NAMES.items():
        for patterns in map(str.split, alternatives):
            found = [[i for i, name in enumerate(names) if re.fullmatch(axis, name)] for axis in patterns]
            if all(found):
                columns.setdefault(attribute, [indices[0] for indices in found])
    return columns


def _has_row_names(table: Table) -> bool:
    """Return whether the first column is text, or is quoted among bare numbers as R's row names are."""
    is_quoted = table.first_row.startswith('"') and table.first_row.count('"') < 2 * len(table.kinds)
    return table.kinds[0] is Kind.TEXT or (is_quoted and not table.has_fractions(0))


def _align_names(heading: _Heading, table: Table) -> list[str]:
    """Return a heading's names with each at the index of its column, or [] if they do not count up."""
    names, kinds = heading.names, table.kinds
    filled = [column for column, kind in enumerate(kinds) if kind is not Kind.EMPTY]
    shifted_positions = {column + 1 for column in _find_columns(names)["positions"]}
    lacks_first_name = len(names) == filled[-1] and not ID_NAME.fullmatch(names[0])
    has_labels = _has_row_names(table) or table.rises_like_id(0, max_step=1)
    if lacks_first_name and has_labels and shifted_positions <= set(table.numeric_columns):
        return ["", *names]  # as R's write.table does
    can_name_gaps = heading.is_delimited or Kind.EMPTY not in kinds
    if can_name_gaps and table.numeric_columns[-1] < len(names) <= len(kinds):
        return names
    if len(names) == len(filled):  # runs of tabs that only align the columns
        return [names[filled.index(column)] if column in filled else "" for column in range(len(kinds))]
    return []


def _align_words(heading: _Heading, table: Table) -> list[str]:
    """Join unknown words into names, as in `Point ID X Y Z`, or return [] if the columns stay in doubt."""
    words, columns = heading.names, _find_columns(heading.names)
    first, *_, last = sorted(columns["positions"])
    is_comment = table.heading[heading.line - 1].startswith("#")
    may_be_prose = last - first > 2 or (is_comment and first > 0 and not table.rises_like_id(0, max_step=1))
    width = len(table.kinds) - table.kinds.count(Kind.EMPTY)
    known, surplus = set().union(*columns.values()), len(words) - width
    joints = [index for index in range(1, len(words)) if not {index - 1, index} & known]
    can_join = Kind.EMPTY not in table.kinds[:width] and 0 < surplus <= len(joints)
    if heading.is_delimited or may_be_prose or not can_join:
        return []
    from_left = [word for index, word in enumerate(words) if index not in joints[:surplus]]
    from_right = [word for index, word in enumerate(words) if index not in joints[-surplus:]]
    return from_left if _find_columns(from_left) == _find_columns(from_right) else []


def _report_doubts(source: Source, table: Table, heading: _Heading, names: list[str]) -> None:
    """Warn if aligned names repeat or were shifted on slight evidence, or raise if x, y and z are unclear."""
    columns = _find_columns(names)
    x, y, z = columns["positions"]
    used = sorted(set().union(*columns.values()))
    if repeated := [column for column in used if names.count(names[column]) > 1]:
        cause = f"line {heading.line}: more than one column is named {names[repeated[0]]!r}"
        if {x, y, z} & set(repeated) and (y, z) != (x + 1, x + 2):
            raise ViewerError(f"{cause}: {NAMING_ADVICE}")
        source.note(f"{cause}, and the first is used: {NAMING_ADVICE}")
    is_shifted = names == ["", *heading.names] and not _has_row_names(table)
    if is_shifted and not any(map(table.has_fractions, (x, y, z))):
        source.note(f"line {heading.line}: column 1 has no name, and is taken for an index: {NAMING_ADVICE}")


def _report_misfit(source: Source, table: Table, heading: _Heading) -> None:
    """Warn that a heading does not fit the columns, or raise if the first three may not be x, y and z."""
    x, y, z = _find_columns(heading.names)["positions"]
    is_scattered = not heading.is_delimited and max(x, y, z) - min(x, y, z) > 2  # `z is up, x is east, y ...`
    is_reordered = (y, z) != (x + 1, x + 2) and not is_scattered
    follows_a_name = x > 0 and (heading.is_delimited or ID_NAME.fullmatch(heading.names[x - 1]))
    has_spare_columns = len(table.numeric_columns) > 3
    counts = f"{len(heading.names)} names do not match the {len(table.kinds)} columns"
    cause = f"line {heading.line}: the heading's {counts}"
    if is_reordered or (follows_a_name and has_spare_columns):
        raise ViewerError(f"{cause}: {NAMING_ADVICE}")
    if heading.is_delimited or has_spare_columns:
        source.note(f"{cause}, so the first three numbers are taken as the position: {NAMING_ADVICE}")
