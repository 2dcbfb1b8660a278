"""The Geomview OFF reader, with vertex normals, colours and UVs (NOFF, COFF, STOFF) and face colours.

The text is tokenised in chunks. For a batch of lines, `first` holds the number of each line's first token,
and `counts` how many tokens the line has.
"""

import re
from collections.abc import Iterator

import numpy as np

from viewer.errors import ViewerError
from viewer.formats.arrays import (
    build_mesh,
    drop_zero_normals,
    join_chunks,
    normalize_colors,
    opaque_materials_for,
    per_polygon_colors,
    valid_polygon_mask,
    zero_non_finite,
)
from viewer.formats.limits import check_counts
from viewer.formats.source import MeshFile, Source
from viewer.formats.tokens import RowReader, Tokens, tokenize_chunks
from viewer.mesh.mesh import Attribute
from viewer.mesh.polygons import Polygons
from viewer.scene.object import default_material
from viewer.scene.schema.setting import rgba

# The header keyword, whose prefixes flag what a vertex holds. The counts may follow it, even with no space.
# `w` flags a homogeneous coordinate, and `n` a count of dimensions. The C may come before or after the N.
_KEYWORD = re.compile(
    rb"(?P<uvs>ST)?(?P<colors>C)?(?P<normals>N)?(?P<also_colors>C)?(?P<w>4)?(?P<n>n)?(?i:OFF)"
)

# A batch of faces: the tokens, and each face's first token, number of tokens and number of corners.
_FaceRows = tuple[Tokens, np.ndarray, np.ndarray, np.ndarray]


def read(source: Source) -> MeshFile:
    """Read a text OFF file as a mesh, or as a point cloud if it has no faces."""
    source.prepare_text()
    rows = RowReader(tokenize_chunks(source.chunks()))
    flags, vertex_count, face_count = _read_header(rows, source.size)
    positions, mesh_args = _read_vertices(rows, vertex_count, flags, allow_non_finite=not face_count)
    polygons, face_colors = _parse_faces(_read_face_rows(source, rows, face_count), vertex_count)
    if (valid := valid_polygon_mask(source, polygons)) is not None:
        polygons, face_colors = polygons.subset(valid), None if face_colors is None else face_colors[valid]
    if face_colors is not None:
        mesh_args["colors"] = per_polygon_colors(face_colors, polygons)
    normals = drop_zero_normals(mesh_args.pop("normals", None))
    mesh = build_mesh(source, positions, polygons, normals=normals, **mesh_args)
    return MeshFile(mesh, opaque_materials_for(mesh.colors))


def _read_header(rows: RowReader, file_size: int) -> tuple[set[str], int, int]:
    """Read the header. Return the keyword's flags (group names of `_KEYWORD`), and vertex and face counts."""
    tokens, offset, fields = _read_header_line(rows)
    flags: set[str] = set()
    if match := _KEYWORD.match(fields[0]):
        flags = {name.removeprefix("also_") for name, text in match.groupdict().items() if text}
        fields = [*fields[0][match.end() :].split(), *fields[1:]]
    if fields[:1] == [b"BINARY"]:
        tokens.fail(offset, "binary OFF is not supported; save it as text")
    if "n" in flags:
        dimension, *fields = fields or _read_header_line(rows)[2]
        if dimension != b"3":
            tokens.fail(offset, "only three-dimensional nOFF is supported")
    if not fields:
        tokens, offset, fields = _read_header_line(rows)
    if len(fields) < 2 or not all(field.isdigit() and len(field) < 20 for field in fields[:2]):
        tokens.fail(offset, "expected OFF and the counts of vertices and faces, got {token}")
    vertex_count, face_count = int(fields[0]), int(fields[1])
    if not vertex_count:
        tokens.fail(offset, "there are no vertices")
    if 6 * vertex_count + 2 * face_count > file_size:  # the shortest lines are "0 0 0\n" and "0\n"
        declared = f"{vertex_count:,} vertices and {face_count:,} faces"
        tokens.fail(offset, f"the header declares {declared}, more than the file holds: it may be truncated")
    check_counts(face_count, vertex_count)
    return flags, vertex_count, face_count


def _read_header_line(rows: RowReader) -> tuple[Tokens, int, list[bytes]]:
    """Read one header line. Return its chunk, its byte offset and up to eight of its tokens."""
    if not rows.has_more():
        raise ViewerError("the file ends within its header")
    tokens, (first,), (count,) = next(rows.take(1, "header line"))
    offsets = tokens.offsets[first : first + min(count, 8)]
    return tokens, offsets[0], [tokens.token(offset) for offset in offsets]


def _read_vertices(
    rows: RowReader, count: int, flags: set[str], allow_non_finite: bool
) -> tuple[np.ndarray, dict[str, Attribute]]:
    """Read `count` vertices. Return the positions, and the attributes that `flags` announces, by name."""
    positions: list[np.ndarray] = []
    columns: dict[str, list[np.ndarray]] = {
        name: [] for name in ("normals", "colors", "uvs") if name in flags
    }
    for tokens, first, counts in rows.take(count, "vertex"):
        positions.append(tokens.positions(first, deferred_errors=[] if allow_non_finite else None))
        cursor, uv_start = first + 3, first + counts - (2 if "uvs" in flags else 0)
        if "w" in flags:
            positions[-1] /= tokens.floats(tokens.offset_table(cursor, 1))
            cursor += 1
        if "normals" in flags:
            columns["normals"].append(tokens.floats(tokens.offset_table(cursor, 3)))
            cursor += 3
        if "colors" in flags:
            columns["colors"].append(_parse_colors(tokens, cursor, uv_start - cursor))
        if "uvs" in flags:
            columns["uvs"].append(tokens.floats(tokens.offset_table(np.maximum(uv_start, cursor), 2)))
    values: dict[str, np.ndarray | None] = {name: join_chunks(chunks) for name, chunks in columns.items()}
    if (colors := values.get("colors")) is not None:
        values["colors"] = _fill_missing_colors(colors)
    return join_chunks(positions), {
        name: Attribute(zero_non_finite(array)) for name, array in values.items() if array is not None
    }


def _read_face_rows(source: Source, rows: RowReader, count: int) -> Iterator[_FaceRows]:
    """Yield `count` faces in batches: one face a line, until a face is found that spans several lines."""
    done, has_more = 0, False
    for tokens, first, counts in rows.take(count, "face"):
        sizes = tokens.integers(tokens.offsets.take(first))
        if (sizes >= counts).any():
            rest = rows.take_rest(tokens.offsets[first[0]])
            faces, has_more = _split_multiline_faces(rest, count - done)
            yield faces
            break
        done += len(sizes)
        yield tokens, first, counts, sizes
    else:
        has_more = rows.has_more()
    if has_more:
        source.note(f"the header declares {count:,} faces; what follows them is left out")


def _split_multiline_faces(tokens: Tokens, count: int) -> tuple[_FaceRows, bool]:
    """Split the text into `count` faces that each start a line and may continue over further lines.

    Return the faces, and whether any lines are left over. `tokens.offsets` is renumbered in place.
    """
    # Drop the newline and comment tokens, so that the tokens of a face are consecutive.
    tokens.offsets, ends = tokens.run_offsets(tokens.first, tokens.counts), np.cumsum(tokens.counts)
    starts = ends - tokens.counts
    sizes = tokens.leading_integers(tokens.offsets[starts])[0].clip(0)
    next_face_line, lines = (np.searchsorted(ends, starts + sizes + 1) + 1).tolist(), [0]
    while len(lines) <= count and lines[-1] < len(ends):
        lines.append(next_face_line[lines[-1]])
    if len(lines) <= count or lines[-1] > len(ends):
        cause = "the faces end here, so one has too few indices or the file is truncated"
        tokens.fail(tokens.offsets[starts[lines[-2]]], cause)
    bounds = np.append(starts, ends[-1])[lines]
    first = bounds[:-1]
    return (tokens, first, np.diff(bounds), tokens.integers(tokens.offsets[first])), lines[-1] < len(ends)


def _parse_faces(batches: Iterator[_FaceRows], vertex_count: int) -> tuple[Polygons, np.ndarray | None]:
    """Parse batches of faces. Return the polygons, and their (n, 4) colours or None if they have none."""
    corners, all_sizes, colors, has_colors = [], [], [], False
    for tokens, first, counts, sizes in batches:
        starts = tokens.offsets.take(first)
        tokens.require((sizes >= 0) & (sizes < counts), starts, "the face has fewer than its {token} indices")
        offsets = tokens.run_offsets(first + 1, sizes)
        indices = tokens.integers(offsets)
        in_range = (indices >= 0) & (indices < vertex_count)
        tokens.require(in_range, offsets, f"index {{token}} is out of range 0 to {vertex_count - 1}")
        corners.append(indices.astype(np.int32))
        all_sizes.append(sizes.astype(np.int32))
        color_counts = counts - 1 - sizes
        has_colors |= color_counts.max() >= 3
        colors.append(_parse_colors(tokens, first + 1 + sizes, color_counts))
    return (
        Polygons(join_chunks(corners), join_chunks(all_sizes)),
        _fill_missing_colors(join_chunks(colors)) if has_colors else None,
    )


def _parse_colors(tokens: Tokens, first: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Parse the `counts` colour tokens from each of `first` as (n, 4) RGBA, with NaN for missing channels.

    A single number indexes a colour map that is not in the file, and is ignored.
    """
    if counts.max() < 3:
        return np.broadcast_to(np.float32("nan"), (len(first), 4))
    colors = np.full((len(first), 4), np.nan, np.float32)
    colors[counts >= 3, :3] = tokens.floats(tokens.offset_table(first[counts >= 3], 3))
    colors[counts >= 4, 3:] = tokens.floats(tokens.offset_table(first[counts >= 4] + 3, 1))
    return colors


def _fill_missing_colors(colors: np.ndarray) -> np.ndarray | None:
    """Normalise the colours and replace NaN with the default material's colour; None if all are NaN."""
    if np.isnan(colors).all():
        return None
    default_color = np.array(rgba(default_material().diffuse), np.float32)
    return np.where(np.isnan(colors), default_color, normalize_colors(colors))
