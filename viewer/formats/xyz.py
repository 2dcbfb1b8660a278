"""The reader for .xyz and .pts point clouds: which columns of a table are x, y, z, a colour and a normal."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from viewer.errors import ViewerError
from viewer.files import decode_text
from viewer.formats.arrays import build_mesh, drop_zero_normals, normalize_colors, zero_non_finite
from viewer.formats.source import MeshFile, Source
from viewer.formats.table import Table, read_table, split_cells
from viewer.mesh.mesh import Attribute

Columns = dict[str, list[int]]  # the three column indices of "positions", "normals" and "colors"

# Chemistry's XYZ format has the same extension: a count and a title, then rows that start with an element.
_MOLECULE = re.compile(r"\s*(\d+[ \t]*\n.*\n\s*[A-Z][a-z]?|[CHNO])([ \t]+-?\d+\.\d+){3}")
# Patterns for the names of each attribute's three columns, as `_normalize_name` spells them, the best first.
_COLUMN_NAMES = {
    "positions": (
        "x y z",
        "(p|pos|position)x (p|pos|position)y (p|pos|position)z",
        "points_0 points_1 points_2",  # ParaView's
        "x|e|east(ing)? y|n|north(ing)? z|elev(ation)?",
        "x|e|east(ing)? y|n|north(ing)? h|height|alt(itude)?|level|depth|up?",
    ),
    "normals": ("n_?x n_?y n_?z", "normals_0 normals_1 normals_2"),
    "colors": ("r g b", "red green blue", "rf gf bf", "(rgba?|colors)_0 (rgba?|colors)_1 (rgba?|colors)_2"),
}
_BRACKETS = re.compile(r"\([^()]*\)|\[[^][]*]")
# A word that adds nothing to a name, such as the `m` of `x_m` or the `coord` of `xcoord`.
_FILLER = re.compile(
    r"(?:(?<![a-z])|(?<=\b[xyz]))(?:[mck]?m|ft|(?:coord|coordinate|pos|position)s?)(?![a-z])"
)
_ID_NAME = re.compile(r"|unnamed_0|(.*_)?(id|index|no|nr|num|number)|[fo]id|objectid|row|(point|pt)(id)?")
_MAX_HEADING_LINES, _MAX_HEADING_LENGTH = 1_000, 10_000
_SAMPLE_ROWS = 10_000
_FIX = "give each column one name, with x, y and z among them"


@dataclass
class _Heading:
    """One way to split a line above the rows into names, with x, y and z among them."""

    line: int
    names: list[str]
    is_delimited: bool  # whether each name is a whole cell, and not perhaps one word of a longer name


def read(source: Source) -> MeshFile:
    """Read a point cloud. Columns are identified by a heading line, or else guessed from their values."""
    if _MOLECULE.match(decode_text(source.head(_MAX_HEADING_LENGTH))):
        raise ViewerError("a molecule, not a point cloud")
    table = read_table(source)
    columns = _columns_from_heading(source, table) or _guess_columns(source, table)
    for column in sorted(set().union(*columns.values())):
        if column in table.faults:
            raise ViewerError(table.faults[column])
    if doubts := [doubt for column, doubt in table.doubts.items() if column in columns["positions"]]:
        source.note(doubts[0])
    normals = colors = None
    if "normals" in columns:
        normals = drop_zero_normals(Attribute(zero_non_finite(table.values[:, columns["normals"]])))
    if "colors" in columns and not np.isnan(rgb := table.values[:, columns["colors"]]).all(axis=0).any():
        colors = Attribute(normalize_colors(zero_non_finite(rgb)))
    positions = table.values[:, columns["positions"]]
    if np.isnan(positions[0]).any() and np.isnan(positions).any(axis=1).all():
        raise ViewerError(f"line {len(table.heading) + 1}: x, y or z is missing here and on every later line")
    return MeshFile(build_mesh(source, positions, None, normals=normals, colors=colors))


def _columns_from_heading(source: Source, table: Table) -> Columns:
    """Return the columns as the heading that fits them best names them, or {} if none fits."""
    headings = [
        _Heading(line, names, is_delimited)
        for line, text in reversed(list(enumerate(table.heading, 1))[-_MAX_HEADING_LINES:])
        for names, is_delimited in _split_names(text[:_MAX_HEADING_LENGTH].lower(), table.delimiter)
        if "positions" in _find_columns(names)
    ]
    fits = [(heading, names) for heading in headings if (names := _align_names(heading, table))]
    if not fits:
        if headings:
            _report_misfit(source, table, headings[0])
        return {}
    heading, names = min(fits, key=lambda fit: max(len(fit[0].names) - len(fit[1]), 0))  # fewest joins
    columns = _find_columns(names)
    x, y, z = columns["positions"]
    used = sorted(set().union(*columns.values()))
    if repeated := [column for column in used if names.count(names[column]) > 1]:
        cause = f"line {heading.line}: more than one column is named {names[repeated[0]]!r}"
        if {x, y, z} & set(repeated) and (y, z) != (x + 1, x + 2):
            raise ViewerError(f"{cause}: {_FIX}")
        source.note(f"{cause}, and the first is used: {_FIX}")
    if names == ["", *heading.names] and not _has_row_names(table) and not _has_fractions(table, [x, y, z]):
        source.note(f"line {heading.line}: column 1 has no name, and is taken for row numbers: {_FIX}")
    return columns


def _split_names(text: str, delimiter: str) -> Iterator[tuple[list[str], bool]]:
    """Yield the ways to split a lower-case line into names, and whether each yields whole cells.

    Spaces cannot show where a name of several words ends, unless there are quotes or wider gaps.
    """
    if delimiter != " ":
        cells = split_cells(text.rstrip(delimiter + " "), delimiter)
    else:
        text = text.lstrip("#/% ")
        cells = split_cells(text, " ") if '"' in text else re.split(r"\t+| {2,}", text.strip())
    if "positions" in _find_columns(names := [*map(_normalize_name, cells)]):
        yield names, True
        if delimiter != " " or '"' in text:
            return
    text = _BRACKETS.sub(" ", text.rpartition(": ")[2])  # without a label such as `Columns: `
    text = re.sub(r"normal ([xyz])\b", r"n\1", text)
    for words in text, _FILLER.sub("", text):
        yield [_normalize_name(word) for word in re.findall(r"\w+(?::\d)?", words)], False


def _normalize_name(name: str) -> str:
    """Spell a lower-case name as words joined by underscores, without units: `//point id` is `point_id`."""
    name = "_".join(re.findall(r"[^\W_]+", _FILLER.sub("", _BRACKETS.sub(" ", name)) or name))
    return re.sub(r"^norm(?:als?)?_?([xyz])$", r"n\1", name)


def _find_columns(names: list[str]) -> Columns:
    """Return the indices of the first names that match each attribute's best alternative in `_COLUMN_NAMES`.

    Names that differ only in the axis, such as `center_x`, `center_y` and `center_z`, are a last resort,
    and only near the start, since those further on are more often a velocity or an error.
    """
    x_word = re.compile(r"(?<![a-z])x(?![a-z])")
    qualified = [name for name in names[:3] if x_word.search(name) and not re.search("^n_|norm", name)]
    last_resort = [" ".join(x_word.sub(axis, name) for axis in "xyz") for name in qualified]
    columns: Columns = {}
    for kind, alternatives in _COLUMN_NAMES.items():
        for patterns in map(str.split, [*alternatives, *(last_resort if kind == "positions" else ())]):
            found = [[i for i, name in enumerate(names) if re.fullmatch(axis, name)] for axis in patterns]
            if all(found):
                columns.setdefault(kind, [indices[0] for indices in found])
    return columns


def _align_names(heading: _Heading, table: Table) -> list[str]:
    """Return the names with each at the index of its column, or [] if that cannot be done in just one way."""
    names, width = heading.names, len(table.kinds.rstrip("_"))
    columns = _find_columns(names)
    has_labels = _has_row_names(table) or _counts_rows(table, 0)
    lacks_first_name = len(names) == width - 1 and has_labels and not _ID_NAME.fullmatch(names[0])
    if lacks_first_name and all(table.kinds[column + 1] == "n" for column in columns["positions"]):
        return ["", *names]  # as R's write.table does
    if table.numeric_width <= len(names) <= len(table.kinds) and (
        heading.is_delimited or "_" not in table.kinds
    ):
        return names
    if len(names) == width - table.kinds.count("_", 0, width):  # runs of tabs that only align the columns
        unused = iter(names)
        return ["" if kind == "_" else next(unused) for kind in table.kinds]
    # Neighbouring unknown words may be one name, as in `Point ID X Y Z`. In a comment they may be prose.
    is_comment = table.heading[heading.line - 1].startswith("#")
    if heading.is_delimited or (is_comment and not has_labels and min(columns["positions"]) > 0):
        return []
    known, surplus = set().union(*columns.values()), len(names) - width
    joints = [index for index in range(1, len(names)) if not {index - 1, index} & known]
    if not 0 < surplus <= len(joints):
        return []
    from_left, from_right = (
        [name for index, name in enumerate(names) if index not in joined]
        for joined in (joints[:surplus], joints[-surplus:])
    )
    return from_left if _find_columns(from_left) == _find_columns(from_right) else []


def _report_misfit(source: Source, table: Table, heading: _Heading) -> None:
    """Warn that a heading does not fit the columns, or raise if the first three may not be x, y and z."""
    x, y, z = _find_columns(heading.names)["positions"]
    is_in_order, is_scattered = (y, z) == (x + 1, x + 2), max(x, y, z) - min(x, y, z) > 2
    has_spare_columns = table.kinds.count("n") > 3
    if not heading.is_delimited and (is_scattered or (is_in_order and not has_spare_columns)):
        return  # prose, such as `z is up, x is east and y is north` or `x y z in metres`
    follows_a_name = x > 0 and (heading.is_delimited or _ID_NAME.fullmatch(heading.names[x - 1]))
    counts = f"{len(heading.names)} names do not match the {len(table.kinds)} columns"
    cause = f"line {heading.line}: the heading's {counts}"
    if not is_in_order or (follows_a_name and has_spare_columns):
        raise ViewerError(f"{cause}: {_FIX}")
    source.note(f"{cause}, so the first three numbers are taken as the position: {_FIX}")


def _has_row_names(table: Table) -> bool:
    """Return whether the first column is text, or is quoted among bare numbers as R's row names are."""
    is_quoted = table.first_row.startswith('"') and table.first_row.count('"') < 2 * len(table.kinds)
    return table.kinds[0] == "t" or (is_quoted and not _has_fractions(table, [0]))


def _counts_rows(table: Table, column: int) -> bool:
    """Return whether a column holds whole numbers that rise by one from each row to the next."""
    values = table.values[:_SAMPLE_ROWS, column]
    return len(values) > 1 and values[0] % 1 == 0 and bool((np.diff(values) == 1).all())


def _has_fractions(table: Table, columns: list[int]) -> bool:
    """Return whether any number in the columns is not whole."""
    return bool((table.values[:_SAMPLE_ROWS, columns] % 1 > 0).any())


def _guess_positions(source: Source, table: Table) -> list[int]:
    """Return the first three columns of numbers, and raise or warn if they may not be x, y and z."""
    line, numeric = len(table.heading) + 1, [column for column, kind in enumerate(table.kinds) if kind == "n"]
    if len(numeric) < 3:
        raise ViewerError(f"line {line}: no line holds x, y and z: fewer than three columns have numbers")
    x, y, z = numeric[:3]
    above = next((text for text in reversed(table.heading) if text.strip()), "")
    names = [_normalize_name(cell) for cell in split_cells(above.lower().lstrip("# "), table.delimiter)]
    if len(names) == len(table.kinds) - 1 and _has_row_names(table):
        names.insert(0, "")  # as R's write.table does
    is_named = len(names) == len(table.kinds) and not above.startswith(("# ", "% ", "// "))
    if len(numeric) > 3 and is_named and _ID_NAME.fullmatch(names[x]):
        cause = f"column {x + 1} numbers the points, and the heading names no x, y and z"
        raise ViewerError(f"line {line - 1}: {cause}: {_FIX}")
    guess = f"line {line}: columns {x + 1}, {y + 1} and {z + 1} are taken as the position"
    if z > x + 2:
        source.note(f"{guess}, since those between hold no numbers: {_FIX}")
    elif is_named and {"x", "y"} <= set(names) and names[x : x + 2] != ["x", "y"]:
        source.note(f"{guess}, since the heading names no z: {_FIX}")
    elif (
        len(numeric) > 3
        and _counts_rows(table, x)
        and (len(names) > 2 or all(_has_fractions(table, [column]) for column in numeric[1:4]))
    ):
        source.note(f"{guess}, though column {x + 1} counts the rows: {_FIX}")
    return [x, y, z]


def _guess_columns(source: Source, table: Table) -> Columns:
    """Guess the column indices of "positions", "normals" and "colors" from a sample of the rows.

    Positions come first. Normals have unit length. Colours are integers up to 255, or run from 0 to 1. The
    result leaves out what is not recognised, and a doubtful guess gives a warning.
    """
    columns = {"positions": _guess_positions(source, table)}
    sample = table.values[:: 1 + len(table.values) // _SAMPLE_ROWS]
    sample = sample[np.isfinite(sample[:, columns["positions"]]).all(axis=1)]
    starts = range(columns["positions"][2] + 1, min(len(table.kinds), 16) - 2)
    triples = {
        start: sample[:, start : start + 3] for start in starts if table.kinds.startswith("nnn", start)
    }
    triples = {start: values[np.isfinite(values).all(axis=1)] for start, values in triples.items()}
    for start, values in triples.items():
        lengths = np.linalg.norm(values, axis=1)
        if lengths.any() and (np.abs(lengths[lengths > 0] - 1) < 0.01).all():
            columns["normals"] = [start, start + 1, start + 2]
    color_candidates = [
        [start, start + 1, start + 2]
        for start, values in triples.items()
        if not {start, start + 2} & set(columns.get("normals", ())) and len(values) and values.min() >= 0
        if values.max() <= 1 or (values.max() <= 255 and (values == np.rint(values)).all())
    ]
    is_pts = ".pts" in source.path.name.lower()  # .pts has an intensity column before the colour
    if color_candidates:
        colors = [4, 5, 6] if is_pts and [4, 5, 6] in color_candidates else color_candidates[0]
        columns["colors"] = colors
        if len(color_candidates) > 1 and not is_pts:
            first, last = colors[0] + 1, colors[2] + 1
            source.note(f"columns {first} to {last} are taken as the colour; a heading can name them")
    elif table.kinds.count("n") - 3 * len(columns) >= 3:
        source.note("the columns that are neither a colour nor a normal are left out")
    return columns
