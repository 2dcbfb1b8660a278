"""OBJ's statements as arrays: vertices, polygons, lines, points, smoothing groups and materials' names."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from viewer.errors import ViewerError
from viewer.formats.arrays import joined, polyline_segments
from viewer.formats.limits import check_counts, check_line
from viewer.formats.names import decoded
from viewer.formats.numbers import ends_token
from viewer.formats.source import Source
from viewer.formats.tokens import Tokens, keyword, scan
from viewer.formats.validation import finite
from viewer.mesh.mesh import Attribute

_TABLES = {"v": "vertex", "vt": "texture coordinate", "vn": "normal"}  # in the order of a corner's indices
_READ = "v vt vn f fo l p s usemtl mtllib"
_NOT_DRAWN = {"curv": "free-form curves", "surf": "free-form surfaces"}
_PASSED_OVER = (
    "g o mg vp vc vw cstype deg bmat step curv2 parm trim hole scrv sp end con bevel c_interp d_interp lod "
    "shadow_obj trace_obj ctech stech maplib usemap call csh t"
)
_KNOWN = np.array([keyword(token) for token in [*_READ.split(), *_NOT_DRAWN, *_PASSED_OVER.split()]])
_BACKSLASH_AT_END = re.compile(rb"\\[ \t]*\n")
# In Shift-JIS a backslash can be the second half of a letter.
_CONTINUED = re.compile(rb"^(?:[^\n#\\]*+(?<![\x81-\xfc])\\[ \t]*+\n)++.*", re.M)
_ZBRUSH_COLORS = re.compile(rb"^#MRGB ((?:[0-9a-fA-F]{8})+)", re.M)
_SLASH = ord("/")


def parsed(source: Source) -> "Statements":
    source.decode()
    parser = Statements()
    for tokens in scan(_whole_statements(source.pieces())):
        parser.add(tokens)
    source.stream.seek(max(source.size - 256, 0))
    if _ends_within_a_corner(source.stream.read()):
        raise ViewerError(f"line {parser.last_line}: the last corner is unfinished; is the file cut short?")
    parser.check()
    return parser


@dataclass
class _Table:
    """The v, vt or vn rows so far, and the corners' indices into them; -1 where a corner gives none."""

    name: str
    rows: list[np.ndarray] = field(default_factory=list)
    count: int = 0
    indices: list[np.ndarray] = field(default_factory=list)
    highest: tuple[int, int] = (0, 0)  # the index farthest ahead of the rows, and its line

    def check(self) -> None:
        index, line = self.highest
        if index > self.count:
            raise ViewerError(f"line {line}: {self.name} index {index} is out of range 1 to {self.count}")

    def attribute(self, corners: np.ndarray, vertex_count: int, kept: np.ndarray | None) -> Attribute | None:
        if not self.count or max((each.max() for each in self.indices), default=0) < 0:
            fits_points = not len(corners) and self.count == vertex_count
            return Attribute(finite(joined(self.rows))) if fits_points else None
        self.check()
        values, indices = finite(joined(self.rows)), joined(self.indices)
        indices = indices if kept is None else indices[kept]
        if self.count == vertex_count and np.array_equal(indices, corners):
            return Attribute(values)
        if not len(indices):
            return None
        if indices.min() < 0:
            values, indices = np.pad(values, ((0, 1), (0, 0))), np.where(indices < 0, self.count, indices)
        return Attribute(values, indices)


@dataclass
class _State:
    """A statement that holds for the faces after it: from which face on, and what value."""

    faces: list[np.ndarray] = field(default_factory=list)
    values: list[np.ndarray] = field(default_factory=list)

    def per_face(self, count: int, initial: int) -> np.ndarray:
        lengths = np.diff(joined(self.faces), prepend=0, append=count)
        return np.repeat(np.append(initial, joined(self.values)).astype(np.int32), lengths)


@dataclass
class _Loose:
    """The lines or the points so far, and their materials' numbers."""

    indices: list[np.ndarray] = field(default_factory=list)
    parts: list[np.ndarray] = field(default_factory=list)


class Statements:
    """All that the text has said so far."""

    def __init__(self) -> None:
        self.tables = {keyword(token): _Table(name) for token, name in _TABLES.items()}
        self.vertices, self.uvs, self.normals = self.tables.values()
        self.colors: list[tuple[np.ndarray, np.ndarray]] = []  # which vertices, and their colours
        self.painted: list[bytes] = []
        self.sizes: list[np.ndarray] = []
        self.face_count = self.corner_count = 0
        self.smoothing, self.parts = _State(), _State()
        self.lines, self.points = _Loose(), _Loose()
        self.faults: list[ViewerError] = []  # coordinates that only a point cloud may have
        self.material = 0  # the number of the one in use
        self.material_numbers: dict[bytes, int] = {}
        self.libraries: dict[str, None] = {}
        self.remarks: dict[str, str] = {}
        self.last_line, self.last_face_is_short = 0, False

    def add(self, tokens: Tokens) -> None:
        kinds = tokens.keywords(tokens.places.take(tokens.first))
        is_face = (kinds == keyword("f")) | (kinds == keyword("fo"))
        is_other = ~is_face
        for kind, table in self.tables.items():
            if len(rows := np.flatnonzero(kinds == kind)):
                is_other[rows] = False
                self._add_rows(table, tokens, tokens.first[rows] + 1, tokens.counts[rows] - 1)
        faces = np.flatnonzero(is_face)
        if is_other.any():
            self._add_others(tokens, np.flatnonzero(is_other), kinds, faces)
        if len(faces):
            self._add_faces(tokens, faces, kinds)
        if len(kinds):
            self.last_face_is_short = bool(is_face[-1] and tokens.counts[-1] < 4)
            lines_left = tokens.text.count(b"\n", tokens.places[tokens.first[-1]], len(tokens))
            self.last_line = tokens.line + tokens.line_count - lines_left
        if tokens.has_comments:
            self.painted += _ZBRUSH_COLORS.findall(tokens.text)
        check_counts(self.corner_count - 2 * self.face_count, self.vertices.count)

    def _add_rows(self, table: _Table, tokens: Tokens, first: np.ndarray, counts: np.ndarray) -> None:
        if table is self.vertices:
            values = tokens.positions(first, self.faults)
            if counts.max() >= 6:
                self._add_colors(tokens, first, counts)
        elif table is self.uvs:
            places = tokens.table(first, 2)
            places[counts == 1, 1] = places[counts == 1, 0]
            values = tokens.floats(places).astype(np.float32)
            values[counts == 1, 1] = 0
        else:
            values = tokens.floats(tokens.table(first, 3)).astype(np.float32)
        table.rows.append(values)
        table.count += len(values)

    def _add_colors(self, tokens: Tokens, first: np.ndarray, counts: np.ndarray) -> None:
        """`v x y z r g b`. A seventh number is alpha, or else the fourth is a weight of 1."""
        rows = np.flatnonzero(counts >= 6)
        start = first[rows] + 3
        if counts[rows].min() == 7:
            ends = tokens.floats(tokens.table(start, 4)[:, ::3])
            start += (ends[:, 0] == 1).all() and (ends[:, 1] != 1).any()
        self.colors.append(
            (rows + self.vertices.count, tokens.floats(tokens.table(start, 3)).astype(np.float32))
        )

    def _add_faces(self, tokens: Tokens, faces: np.ndarray, kinds: np.ndarray) -> None:
        sizes = tokens.counts[faces] - 1
        self.sizes.append(sizes.astype(np.int32))
        self.face_count += len(faces)
        at = places = tokens.spread(tokens.first[faces] + 1, sizes)
        if not len(places):
            return
        self.corner_count += len(places)
        after = None
        for kind, table in self.tables.items():
            if after is not None and not (slashes := after == _SLASH).any():
                table.indices.append(np.broadcast_to(np.int32(-1), len(places)))
                continue
            indices, at = tokens.leading_integers(at if after is None else at + slashes)
            after = tokens.bytes.take(at)
            table.indices.append(self._from_zero(kind, indices, tokens, places, kinds, faces))
        assert after is not None
        tokens.require(
            ends_token(after), places, "expected a corner such as 1, 1/2, 1//3 or 1/2/3, got {token}"
        )

    def _from_zero(
        self,
        kind: np.uint64,
        indices: np.ndarray,
        tokens: Tokens,
        places: np.ndarray,
        kinds: np.ndarray,
        rows: np.ndarray,
    ) -> np.ndarray:
        """The indices that these rows give into a table, which count from 1 or back from its end."""
        table = self.tables[kind]
        if table is self.vertices and not indices.all():
            tokens.require(
                tokens.leading_integers(places)[1] != places, places, "expected a vertex index, got {token}"
            )
            tokens.require(indices != 0, places, "index 0 is out of range: OBJ counts from 1")
        if indices.max() > max(table.count, table.highest[0]):
            table.highest = int(indices.max()), tokens.line_at(places[indices.argmax()])
        if indices.min() < 0 and (table.count or table is self.vertices):
            is_row = kinds == kind
            before = np.repeat(
                np.cumsum(is_row)[rows] + (table.count - is_row.sum()), tokens.counts[rows] - 1
            )
            # Some exporters write -1 for what a corner does not have.
            fits = (indices >= -before) | ((indices == -1) & (table is not self.vertices))
            tokens.require(fits, places, f"the {table.name} index in {{token}} is out of range")
            indices += (indices < 0) * (before + 1)
        return np.subtract(indices, 1, dtype=np.int32, casting="unsafe")

    def _add_loose(
        self, loose: _Loose, tokens: Tokens, rows: np.ndarray, kinds: np.ndarray, parts: np.ndarray
    ) -> None:
        sizes = tokens.counts[rows] - 1
        if len(places := tokens.spread(tokens.first[rows] + 1, sizes)):
            indices = self._from_zero(
                keyword("v"), tokens.leading_integers(places)[0], tokens, places, kinds, rows
            )
            if loose is self.lines:
                indices, sizes = polyline_segments(indices, sizes), np.maximum(sizes - 1, 0)
            loose.indices.append(indices)
            loose.parts.append(np.repeat(parts, sizes))

    def _add_others(self, tokens: Tokens, rows: np.ndarray, all_kinds: np.ndarray, faces: np.ndarray) -> None:
        kinds, places, materials = all_kinds[rows], tokens.places[tokens.first[rows]], [self.material]
        next_face = self.face_count + np.searchsorted(faces, rows)
        if (chosen := kinds == keyword("s")).any():
            arguments = tokens.places[tokens.first[rows[chosen]] + 1]
            groups = np.abs(tokens.leading_integers(arguments)[0]) + (
                tokens.keywords(arguments) == keyword("on")
            )
            self.smoothing.faces.append(next_face[chosen])
            self.smoothing.values.append(np.where(groups, (groups - 1) % (2**31 - 1) + 1, 0))
        if (chosen := kinds == keyword("usemtl")).any():
            names, numbers = map(tokens.rest_of_line, places[chosen].tolist()), self.material_numbers
            self.parts.faces.append(next_face[chosen])
            materials += [numbers.setdefault(name, len(numbers) + 1) for name in names]
            self.parts.values.append(np.array(materials[1:]))
        self.material, parts = materials[-1], np.array(materials)[np.cumsum(chosen)]
        for token, loose in ("l", self.lines), ("p", self.points):
            if (chosen := kinds == keyword(token)).any():
                self._add_loose(loose, tokens, rows[chosen], all_kinds, parts[chosen])
        for place in places[kinds == keyword("mtllib")].tolist():
            self.libraries[decoded(tokens.rest_of_line(place))] = None
        for token, things in _NOT_DRAWN.items():
            if keyword(token) in kinds:
                self.remarks[token] = f"its {things} are not drawn"
        if "unknown" not in self.remarks and len(unknown := places[(kinds[:, None] != _KNOWN).all(axis=1)]):
            token = tokens.token(unknown[0])[:20].decode(errors="replace")
            self.remarks["unknown"] = f"line {tokens.line_at(unknown[0])}: {token!r} is no OBJ statement"

    def check(self) -> None:
        if not self.vertices.count:
            raise ViewerError("; ".join(["there are no vertices", *self.remarks.values()]))
        if self.last_face_is_short:
            raise ViewerError(f"line {self.last_line}: a face needs 3 corners; is the file cut short?")
        if self.faults and (self.face_count or self.lines.indices or not _has_finite_row(self.vertices.rows)):
            raise self.faults[0]
        self.vertices.check()


def _has_finite_row(tables: list[np.ndarray]) -> bool:
    return any(np.isfinite(each).all(axis=1).any() for each in tables)


def _ends_within_a_corner(tail: bytes) -> bool:
    """Whether the text ends in a face whose last corner has fewer indices than all the others."""
    match re.split(rb"[\r\n]", tail)[-1].split():
        case [b"f", *corners] if len(corners) > 2 and b"#" not in b"".join(corners):
            *others, last = (corner.rstrip(b"/").count(b"/") for corner in corners)
            return last < min(others)
    return False


def _whole_statements(pieces: Iterator[bytes]) -> Iterator[bytes]:
    """Join continued lines. The line ends that are taken out follow the statement, so numbering holds."""
    held: list[bytes] = []
    for piece in pieces:
        held.append(piece)
        check_line(held)
        if not piece[-80:-1].rstrip(b" \t").endswith(b"\\"):
            yield _join_continued(b"".join(held))
            held = []
    if held:
        yield _join_continued(b"".join([*held, b"\n"]))


def _join_continued(text: bytes) -> bytes:
    def join(found: re.Match[bytes]) -> bytes:
        statement, count = _BACKSLASH_AT_END.subn(b" ", found[0])
        return statement + b"\n" * count

    return _CONTINUED.sub(join, text) if b"\\" in text and _BACKSLASH_AT_END.search(text) else text
