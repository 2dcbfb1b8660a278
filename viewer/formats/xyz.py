"""Point clouds as columns of text, .xyz and .pts: x, y and z, then any intensity, colour and normal."""

import re
from itertools import chain

import numpy as np

from viewer.errors import ViewerError
from viewer.formats.arrays import joined, unit_colors
from viewer.formats.limits import check_counts
from viewer.formats.source import MeshFile, Source
from viewer.formats.tokens import scan
from viewer.formats.validation import finite, mesh_of, unless_zero
from viewer.mesh.mesh import Attribute

_ROW = re.compile(rb"^[ \t]*(?:(?:[-+]?\.?\d[-+.\de]*|-?nan|-?inf)(?:[ \t,;]+|$)){3}", re.I | re.M)
_ATOM = re.compile(rb"^[ \t]*[A-Z][a-z]?(?:[ \t]+-?\d+\.\d+){3}", re.M)
_NAMES = {
    "positions": ("x y z",),
    "normals": ("nx ny nz", "normal_x normal_y normal_z"),
    "colors": ("r g b", "red green blue", "rf gf bf"),
}


def read(source: Source) -> MeshFile:
    source.decode()
    pieces = source.pieces()
    start = next(pieces, b"").replace(b'"', b" ")
    if (first := _ROW.search(start)) is None:
        raise ViewerError(
            "a molecule, not a point cloud" if _ATOM.search(start) else "no line holds x, y and z"
        )
    heading, start = start[: first.start()], start[first.start() :]
    # Where spaces or semicolons part the numbers, a comma can only be a decimal one.
    has_decimal_commas = re.search(rb"\d(?:[ \t]+|[ \t]*;[ \t]*)[-+\d]", re.sub(rb"#.*", b"", start[:4096]))
    plain = bytes.maketrans(b',;"', b".  " if has_decimal_commas else b"   ")
    promised = sum(map(int, re.findall(rb"(?m)^[ \t]*(\d{1,12})[ \t]*$", heading)[-1:]))
    rows, count, width = [], 0, 0
    for tokens in scan((each.translate(plain) for each in chain([start], pieces)), 1 + heading.count(b"\n")):
        is_count = (tokens.counts == 1) & (promised > 0)  # a .pts file has one before each scan
        promised += int(tokens.integers(tokens.places[tokens.first[is_count]]).sum())
        if len(firsts := tokens.first[~is_count]):
            width = width or int(tokens.counts[~is_count][0])
            cause = f"expected {width} numbers, as on the first line of points"
            tokens.require(tokens.counts[~is_count] == width, tokens.places[firsts], cause)
            rows.append(tokens.floats(tokens.spread(firsts, np.full(len(firsts), width))).reshape(-1, width))
            check_counts(vertices=(count := count + len(firsts)))
    if width < 3:
        raise ViewerError("no line holds x, y and z")
    if count < promised:
        source.note(f"it promises {promised:,} points and has {count:,}, so it may be cut short")
    table = joined(rows)
    found = _named_columns(heading, width) or _likely_columns(source, table)
    normals = unless_zero(Attribute(finite(table[:, found["normals"]]))) if "normals" in found else None
    colors = Attribute(unit_colors(finite(table[:, found["colors"]]))) if "colors" in found else None
    return MeshFile(mesh_of(source, table[:, found["positions"]], None, normals=normals, colors=colors))


def _named_columns(heading: bytes, width: int) -> dict[str, list[int]]:
    """From a line such as CloudCompare's `//X Y Z R G B`."""
    for line in reversed(heading.decode(errors="replace").lower().splitlines()):
        names = re.findall(r"\w+", re.sub(r"\(.*?\)|\[.*?]", "", line[:1000]))  # without units
        found = {
            kind: [names.index(name) for name in spelling]
            for kind, spellings in _NAMES.items()
            for spelling in map(str.split, spellings)
            if set(spelling) <= set(names)
        }
        if "positions" in found and len(names) == width:
            return found
    return {}


def _likely_columns(source: Source, table: np.ndarray) -> dict[str, list[int]]:
    """Normals have unit length. Colours are whole numbers up to 255, or run from 0 to 1."""
    sample, found = table[:: 1 + len(table) // 10_000], {"positions": [0, 1, 2]}
    sample = sample[np.isfinite(sample).all(axis=1)]
    triples = {start: sample[:, start : start + 3] for start in range(3, min(table.shape[1], 16) - 2)}
    for start, values in triples.items() if len(sample) else ():
        lengths = np.linalg.norm(values, axis=1)
        if lengths.any() and (np.abs(lengths[lengths > 0] - 1) < 0.01).all():
            found["normals"] = [start, start + 1, start + 2]
    colors = [
        [start, start + 1, start + 2]
        for start, values in triples.items()
        if not {start, start + 2} & set(found.get("normals", ())) and values.min(initial=0) >= 0
        if values.max(initial=0) <= 1 or (values.max() <= 255 and (values == np.rint(values)).all())
    ]
    is_pts = ".pts" in source.path.name.lower()  # its intensity comes first
    if colors:
        found["colors"] = chosen = [4, 5, 6] if is_pts and [4, 5, 6] in colors else colors[0]
        if len(colors) > 1 and not is_pts:
            source.note(
                f"columns {chosen[0] + 1} to {chosen[2] + 1} are taken as the colour; a heading can name them"
            )
    elif table.shape[1] - 3 * len(found) >= 3:
        source.note("the columns that are neither a colour nor a normal are left out")
    return found
