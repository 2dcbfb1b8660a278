"""Geomview's OFF, with the normals, colours and UVs of NOFF, COFF and STOFF, and colours on faces."""

import re
from collections.abc import Iterator

import numpy as np

from viewer.errors import ViewerError
from viewer.formats.arrays import joined, materials_for_colors, per_polygon_colors, unit_colors
from viewer.formats.limits import check_counts
from viewer.formats.source import MeshFile, Source
from viewer.formats.tokens import Rows, Tokens, scan
from viewer.formats.validation import finite, mesh_of, real_polygons, unless_zero
from viewer.mesh.mesh import Attribute
from viewer.mesh.polygons import Polygons
from viewer.scene.object import plain_material
from viewer.scene.schema.setting import rgba

# The counts may follow on the same line, even with no space between.
_KEYWORD = re.compile(
    rb"(?P<uvs>ST)?(?P<colors>C)?(?P<normals>N)?(?P<also_colors>C)?(?P<w>4)?(?P<n>n)?(?i:OFF)"
)

_Faces = tuple[Tokens, np.ndarray, np.ndarray, np.ndarray]  # as `Rows.take` deals them, and their sizes


def read(source: Source) -> MeshFile:
    source.decode()
    rows = Rows(scan(source.pieces()))
    traits, vertex_count, face_count = _header(rows, source.size)
    positions, attached = _vertices(rows, vertex_count, traits, None if face_count else [])
    polygons, face_colors = _faces(_face_rows(source, rows, face_count), vertex_count)
    if (real := real_polygons(source, polygons)) is not None:
        polygons, face_colors = polygons.subset(real), None if face_colors is None else face_colors[real]
    if face_colors is not None:
        attached["colors"] = per_polygon_colors(face_colors, polygons)
    normals = unless_zero(attached.pop("normals", None))
    mesh = mesh_of(source, positions, polygons, normals=normals, **attached)
    return MeshFile(mesh, materials_for_colors(mesh.colors))


def _header(rows: Rows, size: int) -> tuple[set[str], int, int]:
    tokens, place, fields = _next_line(rows)
    traits: set[str] = set()
    if found := _KEYWORD.match(fields[0]):
        traits = {name.removeprefix("also_") for name, text in found.groupdict().items() if text}
        fields = [*fields[0][found.end() :].split(), *fields[1:]]
    if fields[:1] == [b"BINARY"]:
        tokens.fail(place, "binary OFF is not read; save it as text")
    if "n" in traits:
        dimension, *fields = fields or _next_line(rows)[2]
        if dimension != b"3":
            tokens.fail(place, "only three dimensions can be shown")
    if not fields:
        tokens, place, fields = _next_line(rows)
    if len(fields) < 2 or not all(field.isdigit() and len(field) < 20 for field in fields[:2]):
        tokens.fail(place, "expected OFF and the counts of vertices and faces, got {token}")
    vertex_count, face_count = int(fields[0]), int(fields[1])
    if not vertex_count:
        tokens.fail(place, "there are no vertices")
    if 6 * vertex_count + 2 * face_count > size:
        promise = f"{vertex_count:,} vertices and {face_count:,} faces"
        tokens.fail(place, f"the header promises {promise}, more than the file holds: it may be cut short")
    check_counts(face_count, vertex_count)
    return traits, vertex_count, face_count


def _next_line(rows: Rows) -> tuple[Tokens, int, list[bytes]]:
    if not rows.more():
        raise ViewerError("the file ends within its header")
    tokens, (first,), (count,) = next(rows.take(1, "header line"))
    places = tokens.places[first : first + min(count, 8)]
    return tokens, places[0], [tokens.token(place) for place in places]


def _vertices(
    rows: Rows, count: int, traits: set[str], faults: list[ViewerError] | None
) -> tuple[np.ndarray, dict[str, Attribute]]:
    positions: list[np.ndarray] = []
    columns: dict[str, list[np.ndarray]] = {
        name: [] for name in ("normals", "colors", "uvs") if name in traits
    }
    for tokens, first, counts in rows.take(count, "vertex"):
        positions.append(tokens.positions(first, faults))
        at, uv_start = first + 3, first + counts - 2 * ("uvs" in traits)
        if "w" in traits:
            positions[-1] /= tokens.floats(tokens.table(at, 1))
            at += 1
        if "normals" in traits:
            columns["normals"].append(tokens.floats(tokens.table(at, 3)))
            at += 3
        if "colors" in traits:
            columns["colors"].append(_colors(tokens, at, uv_start - at))
        if "uvs" in traits:
            columns["uvs"].append(tokens.floats(tokens.table(np.maximum(uv_start, at), 2)))
    values: dict[str, np.ndarray | None] = {name: joined(pieces) for name, pieces in columns.items()}
    if (colors := values.get("colors")) is not None:
        values["colors"] = _filled(colors)
    return joined(positions), {
        name: Attribute(finite(each)) for name, each in values.items() if each is not None
    }


def _face_rows(source: Source, rows: Rows, count: int) -> Iterator[_Faces]:
    """Some faces at a time, each on a line of its own until one is found that runs over several."""
    done, has_more = 0, False
    for tokens, first, counts in rows.take(count, "face"):
        sizes = tokens.integers(tokens.places.take(first))
        if (sizes >= counts).any():
            rest = rows.rest(tokens.places[first[0]])
            faces, has_more = _wrapped_faces(rest, count - done)
            yield faces
            break
        done += len(sizes)
        yield tokens, first, counts, sizes
    else:
        has_more = rows.more()
    if has_more:
        source.note(f"the header counts {count:,} faces; what follows them is left out")


def _wrapped_faces(tokens: Tokens, count: int) -> tuple[_Faces, bool]:
    """Each face starts a line, and takes as many lines as its indices need. Also whether lines are left."""
    tokens.places, ends = tokens.spread(tokens.first, tokens.counts), np.cumsum(tokens.counts)  # no line ends
    starts = ends - tokens.counts
    sizes = tokens.leading_integers(tokens.places[starts])[0].clip(0)
    following, lines = (np.searchsorted(ends, starts + sizes + 1) + 1).tolist(), [0]
    while len(lines) <= count and lines[-1] < len(ends):
        lines.append(following[lines[-1]])
    if len(lines) <= count or lines[-1] > len(ends):
        cause = "the faces end here, so one has too few indices or the file is cut short"
        tokens.fail(tokens.places[starts[lines[-2]]], cause)
    bounds = np.append(starts, ends[-1])[lines]
    first = bounds[:-1]
    return (tokens, first, np.diff(bounds), tokens.integers(tokens.places[first])), lines[-1] < len(ends)


def _faces(batches: Iterator[_Faces], vertex_count: int) -> tuple[Polygons, np.ndarray | None]:
    corners, all_sizes, colors, has_colors = [], [], [], False
    for tokens, first, counts, sizes in batches:
        starts = tokens.places.take(first)
        tokens.require((sizes >= 0) & (sizes < counts), starts, "the face has fewer than its {token} indices")
        places = tokens.spread(first + 1, sizes)
        indices = tokens.integers(places)
        in_range = (indices >= 0) & (indices < vertex_count)
        tokens.require(in_range, places, f"index {{token}} is out of range 0 to {vertex_count - 1}")
        corners.append(indices.astype(np.int32))
        all_sizes.append(sizes.astype(np.int32))
        spare = counts - 1 - sizes
        has_colors |= spare.max() >= 3
        colors.append(_colors(tokens, first + 1 + sizes, spare))
    return Polygons(joined(corners), joined(all_sizes)), _filled(joined(colors)) if has_colors else None


def _colors(tokens: Tokens, first: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """(n, 4), with NaN for what a row does not give. A lone number indexes an unknown palette."""
    if counts.max() < 3:
        return np.broadcast_to(np.float32("nan"), (len(first), 4))
    colors = np.full((len(first), 4), np.nan, np.float32)
    colors[counts >= 3, :3] = tokens.floats(tokens.table(first[counts >= 3], 3))
    colors[counts >= 4, 3:] = tokens.floats(tokens.table(first[counts >= 4] + 3, 1))
    return colors


def _filled(colors: np.ndarray) -> np.ndarray | None:
    if np.isnan(colors).all():
        return None
    return np.where(
        np.isnan(colors), np.array(rgba(plain_material().diffuse), np.float32), unit_colors(colors)
    )
