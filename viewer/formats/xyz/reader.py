"""The reader for .xyz and .pts point clouds, which guesses unnamed columns from their values."""

import re

import numpy as np

from viewer.errors import ViewerError
from viewer.files import decode_text
from viewer.formats.arrays import build_mesh, drop_zero_normals, normalize_colors, zero_non_finite
from viewer.formats.source import MeshFile, Source
from viewer.formats.xyz.headings import (
    ID_NAME,
    NAMING_ADVICE,
    Columns,
    columns_from_heading,
    names_above_rows,
)
from viewer.formats.xyz.table import Table, read_table
from viewer.mesh.mesh import Attribute

# Chemistry's XYZ format has the same extension: a count and a title, then rows that start with an element.
_MOLECULE = re.compile(r"\s*(\d+[ \t]*\n.*\n\s*[A-Z][a-z]?|[CHNO])([ \t]+-?\d+\.\d+){3}")
_MOLECULE_BYTES = 10_000
_SAMPLE_ROWS, _SAMPLE_COLUMNS = 10_000, 16
_PTS_COLORS = [4, 5, 6]  # .pts has an intensity column before the colour


def read(source: Source) -> MeshFile:
    """Read a point cloud. Columns are identified by a heading line, or else guessed from their values."""
    if _MOLECULE.match(decode_text(source.head(_MOLECULE_BYTES))):
        raise ViewerError("a molecule, not a point cloud")
    table = read_table(source)
    columns = columns_from_heading(source, table) or _guess_columns(source, table)
    if unreadable := table.faults.keys() & set().union(*columns.values()):
        raise ViewerError(table.faults[min(unreadable)])
    if ambiguous := table.doubts.keys() & columns["positions"]:
        source.note(table.doubts[min(ambiguous)])
    normals = colors = None
    if "normals" in columns:
        normals = drop_zero_normals(Attribute(zero_non_finite(table.values[:, columns["normals"]])))
    if "colors" in columns and not np.isnan(rgb := table.values[:, columns["colors"]]).all(axis=0).any():
        colors = Attribute(normalize_colors(zero_non_finite(rgb)))
    positions = table.values[:, columns["positions"]]
    if np.isnan(positions[0]).any() and np.isnan(positions).any(axis=1).all():
        raise ViewerError(f"line {len(table.heading) + 1}: x, y or z is missing here and on every later line")
    return MeshFile(build_mesh(source, positions, None, normals=normals, colors=colors))


def _guess_positions(source: Source, table: Table) -> list[int]:
    """Return the first three columns of numbers, and raise or warn if they may not be x, y and z."""
    x, y, z, *spare = table.numeric_columns
    line, names = len(table.heading) + 1, names_above_rows(table)
    if spare and names and ID_NAME.fullmatch(names[x]):
        cause = f"column {x + 1} numbers the points, and the heading names no x, y and z"
        raise ViewerError(f"line {line - 1}: {cause}: {NAMING_ADVICE}")
    guess = f"line {line}: columns {x + 1}, {y + 1} and {z + 1} are taken as the position"
    is_x_named_later = any("x" in name.split("_") for name in names[y : z + 1])
    precedes_fractions = bool(spare) and all(map(table.has_fractions, (y, z, spare[0])))
    if z > x + 2:
        source.note(f"{guess}, since those between hold no numbers: {NAMING_ADVICE}")
    elif names and (spare or is_x_named_later):
        source.note(f"{guess}, since the heading names no x, y and z: {NAMING_ADVICE}")
    elif precedes_fractions and table.rises_like_id(x):
        source.note(f"{guess}, though column {x + 1} may number the points: {NAMING_ADVICE}")
    return [x, y, z]


def _guess_columns(source: Source, table: Table) -> Columns:
    """Guess the column indices of "positions", "normals" and "colors" from a sample of the rows.

    The result leaves out what is not recognised, and a doubtful guess gives a warning.
    """
    columns = {"positions": _guess_positions(source, table)}
    sample = table.values[:: 1 + len(table.values) // _SAMPLE_ROWS]
    sample = sample[np.isfinite(sample[:, columns["positions"]]).all(axis=1)]
    x, y, z, *spare = table.numeric_columns[:_SAMPLE_COLUMNS]
    step = y - x if y - x == z - y else 1  # runs of tabs may space all the columns apart
    triples = [[first, first + step, first + 2 * step] for first in spare]
    triples = [triple for triple in triples if set(triple) <= set(spare)]
    if normals := [triple for triple in triples if _are_normals(sample[:, triple])]:
        columns["normals"] = normals[-1]
        triples = [triple for triple in triples if set(triple).isdisjoint(normals[-1])]
    is_pts = ".pts" in source.path.name.lower()
    if colors := [triple for triple in triples if _are_colors(sample[:, triple])]:
        columns["colors"] = _PTS_COLORS if is_pts and _PTS_COLORS in colors else colors[0]
        if len(colors) > 1 and not is_pts:
            first, _, last = colors[0]
            source.note(f"columns {first + 1} to {last + 1} are taken as the colour; a heading can name them")
    elif len(table.numeric_columns) - 3 * len(columns) >= 3:
        source.note("the columns that are neither a colour nor a normal are left out")
    return columns


def _are_normals(values: np.ndarray) -> bool:
    """Return whether (n, 3) values have unit length, apart from any rows that are zero or not finite."""
    lengths = np.linalg.norm(values, axis=1)
    lengths = lengths[np.isfinite(lengths) & (lengths > 0)]
    return len(lengths) > 0 and bool((np.abs(lengths - 1) < 0.01).all())


def _are_colors(values: np.ndarray) -> bool:
    """Return whether the finite rows of (n, 3) values run from 0 to 1, or are integers up to 255."""
    values = values[np.isfinite(values).all(axis=1)]
    if not len(values) or values.min() < 0:
        return False
    return values.max() <= 1 or (values.max() <= 255 and (values == np.rint(values)).all())
