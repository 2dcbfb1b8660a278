"""The reader for .xyz and .pts point clouds: text columns of x, y, z and any intensity, colour and normal."""

import re
from itertools import chain

import numpy as np

from viewer.errors import ViewerError
from viewer.formats.arrays import (
    build_mesh,
    drop_zero_normals,
    join_chunks,
    normalize_colors,
    zero_non_finite,
)
from viewer.formats.limits import check_counts
from viewer.formats.source import MeshFile, Source
from viewer.formats.tokens import tokenize_chunks
from viewer.mesh.mesh import Attribute

# A line that starts with three numbers, separated by spaces, commas or semicolons.
_POINT_ROW = re.compile(rb"^[ \t]*(?:(?:[-+]?\.?\d[-+.\de]*|-?nan|-?inf)(?:[ \t,;]+|$)){3}", re.I | re.M)
# Chemistry's XYZ format has the same extension, and starts each row with an element symbol.
_ATOM_ROW = re.compile(rb"^[ \t]*[A-Z][a-z]?(?:[ \t]+-?\d+\.\d+){3}", re.M)
# The alternative headings of each attribute's three columns.
_COLUMN_NAMES = {
    "positions": ("x y z",),
    "normals": ("nx ny nz", "normal_x normal_y normal_z"),
    "colors": ("r g b", "red green blue", "rf gf bf"),
}


def read(source: Source) -> MeshFile:
    """Read a point cloud. Columns are identified by a heading line, or else guessed from their values."""
    source.prepare_text()
    chunks = source.chunks()
    first_chunk = next(chunks, b"").replace(b'"', b" ")
    if (first_row := _POINT_ROW.search(first_chunk)) is None:
        raise ViewerError(
            "a molecule, not a point cloud" if _ATOM_ROW.search(first_chunk) else "no line holds x, y and z"
        )
    heading, first_chunk = first_chunk[: first_row.start()], first_chunk[first_row.start() :]
    # Where spaces or semicolons separate the numbers, a comma can only be a decimal comma.
    sample = re.sub(rb"#.*", b"", first_chunk[:4096])
    has_decimal_commas = re.search(rb"\d(?:[ \t]+|[ \t]*;[ \t]*)[-+\d]", sample)
    translation = bytes.maketrans(b',;"', b".  " if has_decimal_commas else b"   ")
    # In .pts, a line with only a point count precedes each scan. The first scan's is in the heading.
    heading_counts = re.findall(rb"(?m)^[ \t]*(\d{1,12})[ \t]*$", heading)
    declared_count = int(heading_counts[-1]) if heading_counts else 0
    rows, count, width = [], 0, 0
    translated = (chunk.translate(translation) for chunk in chain([first_chunk], chunks))
    for tokens in tokenize_chunks(translated, 1 + heading.count(b"\n")):
        is_count = (tokens.counts == 1) & (declared_count > 0)
        declared_count += int(tokens.integers(tokens.offsets[tokens.first[is_count]]).sum())
        if len(first := tokens.first[~is_count]):
            width = width or int(tokens.counts[~is_count][0])
            cause = f"expected {width} numbers, as on the first line of points"
            tokens.require(tokens.counts[~is_count] == width, tokens.offsets[first], cause)
            offsets = tokens.run_offsets(first, np.full(len(first), width))
            rows.append(tokens.floats(offsets).reshape(-1, width))
            check_counts(vertices=(count := count + len(first)))
    if width < 3:
        raise ViewerError("no line holds x, y and z")
    if count < declared_count:
        source.note(f"it declares {declared_count:,} points and has {count:,}, so it may be truncated")
    table = join_chunks(rows)
    columns = _columns_from_heading(heading, width) or _guess_columns(source, table)
    normals = colors = None
    if "normals" in columns:
        normals = drop_zero_normals(Attribute(zero_non_finite(table[:, columns["normals"]])))
    if "colors" in columns:
        colors = Attribute(normalize_colors(zero_non_finite(table[:, columns["colors"]])))
    return MeshFile(build_mesh(source, table[:, columns["positions"]], None, normals=normals, colors=colors))


def _columns_from_heading(heading: bytes, width: int) -> dict[str, list[int]]:
    """Return the column indices of "positions", "normals" and "colors" as a heading names them, or {}.

    A heading, such as CloudCompare's `//X Y Z R G B`, must have `width` names, x, y and z among them.
    """
    for line in reversed(heading.decode(errors="replace").lower().splitlines()):
        names = re.findall(r"\w+", re.sub(r"\(.*?\)|\[.*?]", "", line[:1000]))  # without units
        columns = {
            kind: [names.index(name) for name in aliases]
            for kind, alternatives in _COLUMN_NAMES.items()
            for aliases in map(str.split, alternatives)
            if set(aliases) <= set(names)
        }
        if "positions" in columns and len(names) == width:
            return columns
    return {}


def _guess_columns(source: Source, table: np.ndarray) -> dict[str, list[int]]:
    """Guess the column indices of "positions", "normals" and "colors" from a sample of the rows.

    Positions come first. Normals have unit length. Colours are integers up to 255, or run from 0 to 1. The
    result leaves out what is not recognised, and a doubtful guess gives a warning.
    """
    sample, columns = table[:: 1 + len(table) // 10_000], {"positions": [0, 1, 2]}
    sample = sample[np.isfinite(sample).all(axis=1)]
    triples = {start: sample[:, start : start + 3] for start in range(3, min(table.shape[1], 16) - 2)}
    for start, values in triples.items() if len(sample) else ():
        lengths = np.linalg.norm(values, axis=1)
        if lengths.any() and (np.abs(lengths[lengths > 0] - 1) < 0.01).all():
            columns["normals"] = [start, start + 1, start + 2]
    color_candidates = [
        [start, start + 1, start + 2]
        for start, values in triples.items()
        if not {start, start + 2} & set(columns.get("normals", ())) and values.min(initial=0) >= 0
        if values.max(initial=0) <= 1 or (values.max() <= 255 and (values == np.rint(values)).all())
    ]
    is_pts = ".pts" in source.path.name.lower()  # .pts has an intensity column before the colour
    if color_candidates:
        colors = [4, 5, 6] if is_pts and [4, 5, 6] in color_candidates else color_candidates[0]
        columns["colors"] = colors
        if len(color_candidates) > 1 and not is_pts:
            first, last = colors[0] + 1, colors[2] + 1
            source.note(f"columns {first} to {last} are taken as the colour; a heading can name them")
    elif table.shape[1] - 3 * len(columns) >= 3:
        source.note("the columns that are neither a colour nor a normal are left out")
    return columns
