"""The binary and ASCII STL reader. Coincident corners are welded, and stored facet normals are ignored."""

import re

import numpy as np

from viewer.errors import ViewerError
from viewer.files import decode_text
from viewer.formats.arrays import contiguous_rows, join_chunks, per_polygon_colors
from viewer.formats.limits import check_counts
from viewer.formats.source import MeshFile, Source
from viewer.formats.tokens import Tokens, keyword_code, tokenize_chunks
from viewer.mesh.grouping import hash_rows, unique_keys
from viewer.mesh.mesh import MAX_COORDINATE, Mesh, coordinate_fault
from viewer.mesh.polygons import Polygons

_HEADER_BYTES = 84  # 80 bytes of free text, then the facet count
_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", 9), ("color", "<u2")])
_BATCH_FACETS = 8192  # few enough to be welded within the CPU cache
_TEXT_CHUNK_BYTES = 1 << 20
_HAS_COLOR = 0x8000  # a flag in a facet's 16-bit attribute word
_DEFAULT_COLOR = b"\xaa\xaa\xaa"  # the grey of a facet without a colour, unless the header gives one


def read(source: Source) -> MeshFile:
    """Read an STL file, detecting whether it is binary or ASCII."""
    head = source.head(1024)
    count = int.from_bytes(head[80:_HEADER_BYTES], "little")
    # Many binary files start with "solid" too, so the size and then the content decide.
    if source.size != _HEADER_BYTES + count * _FACET.itemsize and _is_text(head):
        return MeshFile(_read_text(source))
    return MeshFile(_read_binary(source, count))


class _Welder:
    """A hash-based welder, which merges equal positions into one vertex.

    Each batch is welded on its own while it is in the CPU cache, and `finish` then welds across the batches.
    """

    def __init__(self) -> None:
        self.points: list[np.ndarray] = []
        self.keys: list[np.ndarray] = []
        self.corners: list[np.ndarray] = []
        self.count = 0

    def add(self, points: np.ndarray, corners: np.ndarray | None = None) -> None:
        """Add a batch of (n, 3) corner positions, or of already welded positions that `corners` indexes.

        Any -0 in `points` becomes 0 in place, so that the two hash alike.
        """
        points += 0
        keys = hash_rows(*points.view(f"u{points.itemsize}").T)
        if corners is None:
            first, corners = unique_keys(keys)
            points, keys = points.take(first, axis=0), keys.take(first)
        self.points.append(points)
        self.keys.append(keys)
        self.corners.append(corners + np.int32(self.count))
        self.count += len(points)

    def finish(self) -> tuple[np.ndarray, np.ndarray]:
        """Weld across the batches. Return the distinct positions, and the vertex index of each corner."""
        if not self.count:
            raise ViewerError("there are no facets")
        first, vertex_indices = unique_keys(join_chunks(self.keys))
        for corners in self.corners:
            corners[:] = vertex_indices.take(corners)
        return join_chunks(self.points).take(first, axis=0), join_chunks(self.corners)


def _is_text(head: bytes) -> bool:
    """Return whether the first bytes of a file look like ASCII STL."""
    text = decode_text(head).encode().rstrip(b"\0\x1a")  # 0x1A is DOS's end-of-file mark
    control_chars = text.translate(None, bytes([*range(9, 14), *range(32, 256)]))  # other than whitespace
    return not control_chars or (b"facet" in text.lower() and b"vertex" in text[_HEADER_BYTES:].lower())


def _read_binary(source: Source, count: int) -> Mesh:
    """Read a binary STL file whose header declares `count` facets.

    A count of 0 is replaced by the number of facets that follow, if they fill the file exactly.
    """
    header = source.read(_HEADER_BYTES)
    if len(header) < _HEADER_BYTES:
        raise ViewerError(f"{len(header)} bytes are too few for an STL header: the file is truncated")
    available, leftover_bytes = divmod(source.remaining, _FACET.itemsize)
    if count > available:
        raise ViewerError(
            f"the header declares {count:,} facets, but {available:,} follow: truncated, or not an STL file"
        )
    if count == 0 and not leftover_bytes:  # a streaming writer could not go back to fill in the count
        count = available
    check_counts(count)
    welder, color_codes = _Welder(), []
    for start in range(0, count, _BATCH_FACETS):
        facets = np.frombuffer(source.read(min(_BATCH_FACETS, count - start) * _FACET.itemsize), _FACET)
        points = contiguous_rows(facets["corners"]).astype(np.float32, copy=False).reshape(-1, 3)
        if not (is_finite := np.abs(points) < MAX_COORDINATE).all():
            fault = coordinate_fault(points[~is_finite][0])
            raise ViewerError(f"facet {start + is_finite.argmin() // 9}: a coordinate is {fault}")
        welder.add(points)
        color_codes.append(facets["color"].copy())
    if available > count and source.read(4096).strip(b"\0 \r\n"):
        source.note(f"the header declares {count:,} facets; what follows them is left out")
    positions, corners = welder.finish()
    polygons = Polygons.from_array(corners.reshape(-1, 3))
    facet_colors = _decode_facet_colors(join_chunks(color_codes), header)
    colors = None if facet_colors is None else per_polygon_colors(facet_colors, polygons)
    return Mesh(positions, polygons, colors=colors)


def _decode_facet_colors(codes: np.ndarray, header: bytes) -> np.ndarray | None:
    """Decode 15-bit facet colours, in the VisCAM or Magics convention, to (n, 3) RGB; None if there are none.

    The result runs from 0 to 1. If all facets have the same code it is taken as filler, which it usually is.
    """
    if codes.min() == codes.max():
        return None
    default = header[:80].partition(b"COLOR=")[2][:3]
    is_magics = len(default) == 3  # Materialise Magics reverses the channel order and inverts the flag
    has_color = (codes & _HAS_COLOR != 0) != is_magics
    if not has_color.any():
        return None
    channels = (codes[:, None] >> np.array([0, 5, 10] if is_magics else [10, 5, 0], np.uint16)) & 31
    default_color = np.frombuffer(default or _DEFAULT_COLOR, np.uint8) / 255
    return np.where(has_color[:, None], channels / np.float32(31), default_color)


def _read_text(source: Source) -> Mesh:
    """Read an ASCII STL file. A facet may have more than three vertices."""
    source.prepare_text()
    welder = _Welder()
    facet_starts, count, tail = [], 0, b""
    for tokens in tokenize_chunks(source.chunks(_TEXT_CHUNK_BYTES)):
        vertices = _find_vertex_keywords(tokens)
        facet_starts.append(count + np.searchsorted(vertices, _find_keyword(tokens, "facet")))
        count += len(vertices)
        check_counts(count // 3)
        # Each vertex is written about six times, and deduplicating its text is cheaper than parsing it.
        if (vertex_text := tokens.packed_text(vertices + 1, 3)) is None:
            welder.add(tokens.positions(vertices + 1))
        else:
            first, vertex_indices = unique_keys(hash_rows(*vertex_text.T))
            welder.add(tokens.positions(vertices.take(first) + 1), vertex_indices)
        tail = (tail + tokens.text[-4096:].rstrip() + b"\n")[-8192:]
    positions, corners = welder.finish()
    # What follows the last `vertex` shows whether the file is complete. Some writers put `end solid`.
    tail = re.split(rb"vertex\s+[-+.\d]", tail.lower())[-1].replace(b"end ", b"end")
    if b"endsolid" not in tail:
        if not tail.rstrip().endswith(b"endfacet"):
            last_line = tokens.line + tokens.line_count - 1
            raise ViewerError(f"line {last_line}: the file is truncated within a facet")
        source.note("there is no `endsolid`, so the file may be truncated")
    sizes = np.diff(join_chunks(facet_starts), prepend=0, append=count)
    sizes = sizes[sizes > 0]
    if sizes.min() < 3:
        raise ViewerError(f"facet {sizes.argmin()}: a facet needs 3 vertices, and this has {sizes.min()}")
    if len(sizes) == 1 and count > 4:
        raise ViewerError("the vertices are not grouped into facets")
    return Mesh(positions, Polygons(corners, sizes))


def _find_keyword(tokens: Tokens, name: str) -> np.ndarray:
    """Return the token numbers at which a keyword occurs, in any letter case."""
    candidates = np.flatnonzero(tokens.first_chars | 0x20 == ord(name[0]))  # 0x20 is ASCII's lower-case bit
    return candidates[tokens.keyword_codes(tokens.offsets.take(candidates)) == keyword_code(name)]


def _find_vertex_keywords(tokens: Tokens) -> np.ndarray:
    """Return the token numbers of the `vertex` keywords, except those in a solid's name or a comment.

    A file need not have one statement on each line.
    """
    matches = _find_keyword(tokens, "vertex")
    if (tokens.first_chars.take(matches - 1) == ord("\n")).all():
        return matches
    rows = np.searchsorted(tokens.first, matches, "right") - 1
    if not len(tokens.first):
        return matches[:0]
    first, counts = tokens.first[rows], tokens.counts[rows]
    line_keywords = tokens.keyword_codes(tokens.offsets[first])
    # A line of 20 tokens or more is not just a name: the whole solid may be on it.
    is_name = np.isin(line_keywords, [keyword_code("solid"), keyword_code("endsolid")]) & (counts < 20)
    return matches[(first <= matches) & (matches < first + counts) & ~is_name]
