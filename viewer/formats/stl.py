"""STL, binary or text. Corners in one place become one vertex, and the facets' normals are not trusted."""

import re

import numpy as np

from viewer.errors import ViewerError
from viewer.files import as_utf8
from viewer.formats.arrays import joined, packed, per_polygon_colors
from viewer.formats.limits import check_counts
from viewer.formats.source import MeshFile, Source
from viewer.formats.tokens import Tokens, keyword, scan
from viewer.mesh.grouping import distinct, row_keys
from viewer.mesh.mesh import MAX_COORDINATE, Mesh
from viewer.mesh.polygons import Polygons

_HEADER_BYTES = 84
_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", 9), ("color", "<u2")])
_BATCH_FACETS = 8192
_TEXT_PIECE_BYTES = 1 << 20
_HAS_COLOR = 0x8000


def read(source: Source) -> MeshFile:
    head = source.head(1024)
    count = int.from_bytes(head[80:_HEADER_BYTES], "little")
    # Many binary files start with "solid" too, so the size and then the content decide.
    if source.size != _HEADER_BYTES + count * _FACET.itemsize and _is_text(head):
        return MeshFile(_read_text(source))
    return MeshFile(_read_binary(source, count))


class _Merger:
    """Merges equal corners within each batch while it is in the cache, and then what is left of them all."""

    def __init__(self) -> None:
        self.points: list[np.ndarray] = []
        self.keys: list[np.ndarray] = []
        self.corners: list[np.ndarray] = []
        self.count = 0

    def add(self, points: np.ndarray, corners: np.ndarray | None = None) -> None:
        """`corners` index the points, if those are merged already."""
        points += 0  # -0 becomes 0
        keys = row_keys(*points.view(f"u{points.itemsize}").T)
        if corners is None:
            first, corners = distinct(keys)
            points, keys = points.take(first, axis=0), keys.take(first)
        self.points.append(points)
        self.keys.append(keys)
        self.corners.append(corners + np.int32(self.count))
        self.count += len(points)

    def finish(self) -> tuple[np.ndarray, np.ndarray]:
        """The distinct positions, and which of them each corner has."""
        if not self.count:
            raise ViewerError("there are no facets")
        first, numbers = distinct(joined(self.keys))
        for corners in self.corners:
            corners[:] = numbers.take(corners)
        return joined(self.points).take(first, axis=0), joined(self.corners)


def _is_text(head: bytes) -> bool:
    text = as_utf8(head).rstrip(b"\0\x1a")
    is_printable = not text.translate(None, bytes([*range(9, 14), *range(32, 256)]))
    return is_printable or (b"facet" in text.lower() and b"vertex" in text[_HEADER_BYTES:].lower())


def _read_binary(source: Source, count: int) -> Mesh:
    header = source.read(_HEADER_BYTES)
    if len(header) < _HEADER_BYTES:
        raise ViewerError(f"{len(header)} bytes are too few for an STL header: the file is cut short")
    held, spare = divmod(source.remaining, _FACET.itemsize)
    if count > held:
        raise ViewerError(
            f"the header promises {count:,} triangles, but {held:,} follow: it is cut short, or no STL"
        )
    if count == 0 and not spare:  # a writer that could not go back to fill it in
        count = held
    check_counts(count)
    merger, colors = _Merger(), []
    for start in range(0, count, _BATCH_FACETS):
        facets = np.frombuffer(source.read(min(_BATCH_FACETS, count - start) * _FACET.itemsize), _FACET)
        points = packed(facets["corners"]).astype(np.float32, copy=False).reshape(-1, 3)
        if not (good := np.abs(points) < MAX_COORDINATE).all():
            raise ViewerError(f"facet {start + good.argmin() // 9}: a coordinate is not a finite number")
        merger.add(points)
        colors.append(facets["color"].copy())
    if held > count and source.read(4096).strip(b"\0 \r\n"):
        source.note(f"the header counts {count:,} triangles; what follows them is left out")
    positions, corners = merger.finish()
    polygons = Polygons.regular(corners.reshape(-1, 3))
    shown = _facet_colors(joined(colors), header)
    return Mesh(positions, polygons, colors=None if shown is None else per_polygon_colors(shown, polygons))


def _facet_colors(codes: np.ndarray, header: bytes) -> np.ndarray | None:
    """Five bits a channel. One code throughout is taken as filler, which it mostly is."""
    if codes.min() == codes.max():
        return None
    default = header[:80].partition(b"COLOR=")[2][:3]
    is_magics = len(default) == 3  # Materialise Magics turns round both the channels and the flag
    is_own = (codes & _HAS_COLOR != 0) != is_magics
    if not is_own.any():
        return None
    channels = (codes[:, None] >> np.array([0, 5, 10] if is_magics else [10, 5, 0], np.uint16)) & 31
    return np.where(
        is_own[:, None], channels / np.float32(31), np.frombuffer(default or b"\xaa" * 3, np.uint8) / 255
    )


def _read_text(source: Source) -> Mesh:
    source.decode()
    merger = _Merger()
    starts, count, tail = [], 0, b""
    for tokens in scan(source.pieces(_TEXT_PIECE_BYTES)):
        vertices = _vertex_tokens(tokens)
        starts.append(count + np.searchsorted(vertices, _tokens_spelling(tokens, "facet")))
        count += len(vertices)
        check_counts(count // 3)
        # A vertex is spelled out about six times, and comparing text is cheaper than parsing it.
        if (spellings := tokens.phrases(vertices + 1, 3)) is None:
            merger.add(tokens.positions(vertices + 1))
        else:
            first, numbers = distinct(row_keys(*spellings.T))
            merger.add(tokens.positions(vertices.take(first) + 1), numbers)
        tail = (tail + tokens.text[-4096:].rstrip() + b"\n")[-8192:]
    positions, corners = merger.finish()
    tail = re.split(rb"vertex\s+[-+.\d]", tail.lower())[-1].replace(b"end ", b"end")
    if b"endsolid" not in tail:
        if not tail.rstrip().endswith(b"endfacet"):
            raise ViewerError(
                f"line {tokens.line + tokens.line_count - 1}: the file is cut short, within a facet"
            )
        source.note("there is no `endsolid`, so the file may be cut short")
    sizes = np.diff(joined(starts), prepend=0, append=count)
    sizes = sizes[sizes > 0]
    if sizes.min() < 3:
        raise ViewerError(f"facet {sizes.argmin()}: a facet needs 3 vertices, and this has {sizes.min()}")
    if len(sizes) == 1 and count > 4:
        raise ViewerError("the vertices are not grouped into facets")
    return Mesh(positions, Polygons(corners, sizes))


def _tokens_spelling(tokens: Tokens, token: str) -> np.ndarray:
    likely = np.flatnonzero(tokens.letters | 0x20 == ord(token[0]))
    return likely[tokens.keywords(tokens.places.take(likely)) == keyword(token)]


def _vertex_tokens(tokens: Tokens) -> np.ndarray:
    """Not those in a solid's name or a comment. Facets need not be laid out one statement a line."""
    found = _tokens_spelling(tokens, "vertex")
    if (tokens.letters.take(found - 1) == ord("\n")).all():
        return found
    rows = np.searchsorted(tokens.first, found, "right") - 1
    if not len(tokens.first):
        return found[:0]
    first, counts = tokens.first[rows], tokens.counts[rows]
    is_name = np.isin(tokens.keywords(tokens.places[first]), [keyword("solid"), keyword("endsolid")]) & (
        counts < 20
    )
    return found[(first <= found) & (found < first + counts) & ~is_name]
