"""A vectorised OBJ parser: vertex data, faces, lines, points, smoothing groups and material names as arrays.

The text is parsed in chunks, and all the statements of one kind in a chunk are handled at once. A row is one
statement, and its code is its keyword packed into an integer (`keyword_code`). A corner is a face-vertex,
such as `1/2/3`. A part is a material group, and a table is the `_VertexData` of one keyword.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from viewer.errors import ViewerError
from viewer.formats.arrays import join_chunks, polyline_segments, zero_non_finite
from viewer.formats.limits import check_counts, check_line_length
from viewer.formats.numbers import ends_token
from viewer.formats.source import Source
from viewer.formats.tokens import Tokens, keyword_code, tokenize_chunks
from viewer.mesh.mesh import Attribute

# Each kind of vertex data's keyword, and its name in messages, in the order of a corner's indices.
_VERTEX_DATA = {"v": "vertex", "vt": "texture coordinate", "vn": "normal"}
_SUPPORTED = "v vt vn f fo l p s usemtl mtllib"  # `fo` is an old synonym of `f`
_NOT_DRAWN = {"curv": "free-form curves", "surf": "free-form surfaces"}
# Valid statements that are skipped without a warning.
_IGNORED = (
    "g o mg vp vc vw cstype deg bmat step curv2 parm trim hole scrv sp end con bevel c_interp d_interp lod "
    "shadow_obj trace_obj ctech stech maplib usemap call csh t"
)
_KNOWN_CODES = np.array(
    [keyword_code(token) for token in [*_SUPPORTED.split(), *_NOT_DRAWN, *_IGNORED.split()]]
)
_BACKSLASH_AT_END = re.compile(rb"\\[ \t]*\n")
# Lines that end in a backslash, and the next line. In Shift-JIS a backslash can be a character's second byte.
_CONTINUED_STATEMENT = re.compile(rb"^(?:[^\n#\\]*+(?<![\x81-\xfc])\\[ \t]*+\n)++.*", re.M)
_ZBRUSH_COLORS = re.compile(rb"^#MRGB ((?:[0-9a-fA-F]{8})+)", re.M)  # MMRRGGBB for each vertex; M is a mask
_SLASH = ord("/")


def parse_obj(source: Source) -> "Statements":
    """Parse and validate all the statements of an OBJ file."""
    source.prepare_text()
    statements = Statements(keeps_groups="nodes" in source.extras)
    for tokens in tokenize_chunks(_whole_statements(source.chunks())):
        statements.add(tokens)
    source.stream.seek(max(source.size - 256, 0))
    if _ends_within_a_corner(source.stream.read()):
        cause = "the last corner is incomplete; is the file truncated?"
        raise ViewerError(f"line {statements.last_line}: {cause}")
    statements.check()
    return statements


@dataclass
class _VertexData:
    """One kind of vertex data (v, vt or vn): its values, and each corner's index into them (-1 if none)."""

    name: str
    rows: list[np.ndarray] = field(default_factory=list)  # the values, as one array for each chunk
    count: int = 0
    indices: list[np.ndarray] = field(default_factory=list)
    highest_index: tuple[int, int] = (0, 0)  # the highest forward reference (1-based), and its line number

    def check(self) -> None:
        """Raise `ViewerError` if an index refers past the end of the data. Call once the file is parsed."""
        index, line = self.highest_index
        if index > self.count:
            raise ViewerError(f"line {line}: {self.name} index {index} is out of range 1 to {self.count}")

    def attribute(
        self, corners: np.ndarray, vertex_count: int, corner_mask: np.ndarray | None
    ) -> Attribute | None:
        """Return the data as a mesh attribute, or None if nothing uses it.

        `corners` holds each corner's position index, and `corner_mask` selects the corners of the faces that
        are kept. Corners without an index get a row of zeros. A file without faces gets one value for each
        vertex, if it has exactly that many. The chunks are consumed, so call this only once.
        """
        if not self.count or max((chunk.max() for chunk in self.indices), default=0) < 0:
            is_per_point = not len(corners) and self.count == vertex_count
            return Attribute(zero_non_finite(join_chunks(self.rows))) if is_per_point else None
        self.check()
        values, indices = zero_non_finite(join_chunks(self.rows)), join_chunks(self.indices)
        indices = indices if corner_mask is None else indices[corner_mask]
        if self.count == vertex_count and np.array_equal(indices, corners):
            return Attribute(values)
        if not len(indices):
            return None
        if indices.min() < 0:
            values, indices = np.pad(values, ((0, 1), (0, 0))), np.where(indices < 0, self.count, indices)
        return Attribute(values, indices)


@dataclass
class _FaceState:
    """The changes of a state statement, such as `s`: the first face that each affects, and its value."""

    first_faces: list[np.ndarray] = field(default_factory=list)
    values: list[np.ndarray] = field(default_factory=list)

    def per_face(self, count: int, initial: int) -> np.ndarray:
        """Return the value in force at each of `count` faces; `initial` holds before the first change.

        The chunks are consumed, so call this only once.
        """
        lengths = np.diff(join_chunks(self.first_faces), prepend=0, append=count)
        return np.repeat(np.append(initial, join_chunks(self.values)).astype(np.int32), lengths)


@dataclass
class _Elements:
    """The line segments or the points parsed so far: their vertex indices, material and group numbers."""

    indices: list[np.ndarray] = field(default_factory=list)
    parts: list[np.ndarray] = field(default_factory=list)
    groups: list[np.ndarray] = field(default_factory=list)


class Statements:
    """The contents of an OBJ file, accumulated chunk by chunk."""

    def __init__(self, keeps_groups: bool = False) -> None:
        self.tables = {keyword_code(token): _VertexData(name) for token, name in _VERTEX_DATA.items()}
        self.vertices, self.uvs, self.normals = self.tables.values()
        self.colors: list[tuple[np.ndarray, np.ndarray]] = []  # (vertex indices, RGB) for each chunk
        self.zbrush_colors: list[bytes] = []  # the hexadecimal digits of ZBrush's #MRGB comments
        self.face_sizes: list[np.ndarray] = []  # the number of corners of each face
        self.face_count = self.corner_count = 0
        self.smoothing, self.parts = _FaceState(), _FaceState()
        self.lines, self.points = _Elements(), _Elements()
        self.deferred_errors: list[ViewerError] = []  # non-finite coordinates, allowed only in a point cloud
        self.material = 0  # the current material's number; 0 before any `usemtl`
        self.material_numbers: dict[bytes, int] = {}
        self.keeps_groups, self.groups = keeps_groups, _FaceState()  # a group is numbered from 1
        self.group_statements: list[tuple[bytes, bytes]] = []  # the keyword, `o` or `g`, and name of each
        self.libraries: dict[bytes, None] = {}  # the arguments of `mtllib`, as an ordered set
        self.warnings: dict[str, str] = {}  # warnings about unsupported statements, one for each kind
        self.last_line = 0  # the line number of the last statement so far
        self.last_face_is_short = False  # whether that statement is a face with fewer than 3 corners

    def add(self, tokens: Tokens) -> None:
        """Parse one chunk of whole statements."""
        codes = tokens.keyword_codes(tokens.offsets.take(tokens.first))
        is_face = (codes == keyword_code("f")) | (codes == keyword_code("fo"))
        is_other = ~is_face
        for code, table in self.tables.items():
            if len(rows := np.flatnonzero(codes == code)):
                is_other[rows] = False
                self._add_vertex_data(table, tokens, tokens.first[rows] + 1, tokens.counts[rows] - 1)
        faces = np.flatnonzero(is_face)
        if is_other.any():
            self._add_other_statements(tokens, np.flatnonzero(is_other), codes, faces)
        if len(faces):
            self._add_faces(tokens, faces, codes)
        if len(codes):
            self.last_face_is_short = bool(is_face[-1] and tokens.counts[-1] < 4)
            lines_left = tokens.text.count(b"\n", tokens.offsets[tokens.first[-1]], len(tokens))
            self.last_line = tokens.line + tokens.line_count - lines_left
        if tokens.has_comments:
            self.zbrush_colors += _ZBRUSH_COLORS.findall(tokens.text)
        check_counts(self.corner_count - 2 * self.face_count, self.vertices.count)

    def _add_vertex_data(
        self, table: _VertexData, tokens: Tokens, first: np.ndarray, counts: np.ndarray
    ) -> None:
        """Parse `v`, `vt` or `vn` statements, given each one's first argument token and argument count."""
        if table is self.vertices:
            values = tokens.positions(first, self.deferred_errors)
            if counts.max() >= 6:
                self._add_colors(tokens, first, counts)
        elif table is self.uvs:  # `vt u` means v = 0; its u is parsed twice to keep the array rectangular
            offsets = tokens.offset_table(first, 2)
            offsets[counts == 1, 1] = offsets[counts == 1, 0]
            values = tokens.floats(offsets).astype(np.float32)
            values[counts == 1, 1] = 0
        else:
            values = tokens.floats(tokens.offset_table(first, 3)).astype(np.float32)
        table.rows.append(values)
        table.count += len(values)

    def _add_colors(self, tokens: Tokens, first: np.ndarray, counts: np.ndarray) -> None:
        """Parse the colours of `v x y z r g b` statements.

        With seven numbers, either the last is alpha or the fourth is a weight of 1 that precedes the colour.
        """
        rows = np.flatnonzero(counts >= 6)
        start = first[rows] + 3
        if counts[rows].min() == 7:
            fourth_and_seventh = tokens.floats(tokens.offset_table(start, 4)[:, ::3])
            if (fourth_and_seventh[:, 0] == 1).all() and (fourth_and_seventh[:, 1] != 1).any():
                start += 1
        colors = tokens.floats(tokens.offset_table(start, 3)).astype(np.float32)
        self.colors.append((rows + self.vertices.count, colors))

    def _add_faces(self, tokens: Tokens, faces: np.ndarray, codes: np.ndarray) -> None:
        """Parse the `f` statements in rows `faces`: all position, then all UV, then all normal indices."""
        sizes = tokens.counts[faces] - 1
        self.face_sizes.append(sizes.astype(np.int32))
        self.face_count += len(faces)
        cursor = offsets = tokens.run_offsets(tokens.first[faces] + 1, sizes)
        if not len(offsets):
            return
        self.corner_count += len(offsets)
        next_chars = None
        for code, table in self.tables.items():
            if next_chars is not None and not (slashes := next_chars == _SLASH).any():
                table.indices.append(np.broadcast_to(np.int32(-1), len(offsets)))
                continue
            indices, cursor = tokens.leading_integers(cursor if next_chars is None else cursor + slashes)
            next_chars = tokens.bytes.take(cursor)
            table.indices.append(self._resolve_indices(code, indices, tokens, offsets, codes, faces))
        assert next_chars is not None
        tokens.require(
            ends_token(next_chars), offsets, "expected a corner such as 1, 1/2, 1//3 or 1/2/3, got {token}"
        )

    def _resolve_indices(
        self,
        code: np.uint64,
        indices: np.ndarray,
        tokens: Tokens,
        offsets: np.ndarray,
        codes: np.ndarray,
        rows: np.ndarray,
    ) -> np.ndarray:
        """Convert OBJ indices, 1-based or negative, to 0-based ones; a missing index becomes -1.

        `code` selects the vertex data that is indexed, `rows` are the statements that hold the indices, and
        `codes` has the keyword of every row in the chunk. A negative index counts back from the last value
        defined before its statement, and is overwritten in `indices`. `offsets` locate the corners, for error
        messages. An index that is too high is only recorded, since its data may come later in the file.
        """
        table = self.tables[code]
        if table is self.vertices and not indices.all():
            has_index = tokens.leading_integers(offsets)[1] != offsets
            tokens.require(has_index, offsets, "expected a vertex index, got {token}")
            tokens.require(indices != 0, offsets, "index 0 is out of range: OBJ counts from 1")
        if indices.max() > max(table.count, table.highest_index[0]):
            table.highest_index = int(indices.max()), tokens.line_at(offsets[indices.argmax()])
        if indices.min() < 0 and (table.count or table is self.vertices):
            is_definition = codes == code
            defined_before = np.repeat(
                np.cumsum(is_definition)[rows] + (table.count - is_definition.sum()), tokens.counts[rows] - 1
            )
            # Some exporters write -1 for what a corner does not have.
            in_range = (indices >= -defined_before) | ((indices == -1) & (table is not self.vertices))
            tokens.require(in_range, offsets, f"the {table.name} index in {{token}} is out of range")
            indices += (indices < 0) * (defined_before + 1)
        return np.subtract(indices, 1, dtype=np.int32, casting="unsafe")

    def _add_lines_or_points(
        self, elements: _Elements, tokens: Tokens, rows: np.ndarray, codes: np.ndarray, labels: np.ndarray
    ) -> None:
        """Parse the `l` or `p` statements in `rows`, whose material and group numbers are in `labels`."""
        sizes = tokens.counts[rows] - 1
        if len(offsets := tokens.run_offsets(tokens.first[rows] + 1, sizes)):
            indices = tokens.leading_integers(offsets)[0]
            indices = self._resolve_indices(keyword_code("v"), indices, tokens, offsets, codes, rows)
            if elements is self.lines:
                indices, sizes = polyline_segments(indices, sizes), np.maximum(sizes - 1, 0)
            elements.indices.append(indices)
            elements.parts.append(np.repeat(labels[:, 0], sizes))
            elements.groups.append(np.repeat(labels[:, 1], sizes))

    def _add_other_statements(
        self, tokens: Tokens, rows: np.ndarray, all_codes: np.ndarray, faces: np.ndarray
    ) -> None:
        """Parse the rows that are neither vertex data nor faces: `s`, `usemtl`, `l`, `p` and `mtllib`.

        `all_codes` has the keyword of every row in the chunk, and `faces` lists the rows that are faces.
        Unsupported and unknown statements are recorded as warnings.
        """
        codes, offsets, materials = all_codes[rows], tokens.offsets[tokens.first[rows]], [self.material]
        next_face = self.face_count + np.searchsorted(faces, rows)
        if (selected := codes == keyword_code("s")).any():
            arguments = tokens.offsets[tokens.first[rows[selected]] + 1]
            is_on = tokens.keyword_codes(arguments) == keyword_code("on")
            groups = np.abs(tokens.leading_integers(arguments)[0]) + is_on  # `s on` is group 1, and `s off` 0
            self.smoothing.first_faces.append(next_face[selected])
            # Larger group numbers wrap round to positive int32 values.
            self.smoothing.values.append(np.where(groups, (groups - 1) % (2**31 - 1) + 1, 0))
        if (selected := codes == keyword_code("usemtl")).any():
            names, numbers = map(tokens.rest_of_line, offsets[selected].tolist()), self.material_numbers
            self.parts.first_faces.append(next_face[selected])
            materials += [numbers.setdefault(name, len(numbers) + 1) for name in names]
            self.parts.values.append(np.array(materials[1:]))
        self.material, parts = materials[-1], np.array(materials)[np.cumsum(selected)]
        is_group = np.isin(codes, [keyword_code("o"), keyword_code("g")]) & self.keeps_groups
        groups = len(self.group_statements) + np.cumsum(is_group)
        self.groups.first_faces.append(next_face[is_group])
        self.groups.values.append(groups[is_group])
        self.group_statements += [
            (tokens.token(at).lower(), tokens.rest_of_line(at)) for at in offsets[is_group].tolist()
        ]
        for token, elements in ("l", self.lines), ("p", self.points):
            if (selected := codes == keyword_code(token)).any():
                labels = np.column_stack([parts[selected], groups[selected]])
                self._add_lines_or_points(elements, tokens, rows[selected], all_codes, labels)
        for offset in offsets[codes == keyword_code("mtllib")].tolist():
            self.libraries[tokens.rest_of_line(offset)] = None
        for token, description in _NOT_DRAWN.items():
            if keyword_code(token) in codes:
                self.warnings[token] = f"its {description} are not drawn"
        if "unknown" in self.warnings:
            return
        if len(unknown := offsets[(codes[:, None] != _KNOWN_CODES).all(axis=1)]):
            token = tokens.token(unknown[0])[:20].decode(errors="replace")
            self.warnings["unknown"] = f"line {tokens.line_at(unknown[0])}: {token!r} is not an OBJ keyword"

    def check(self) -> None:
        """Raise `ViewerError` for the errors that can be detected only once the whole file is parsed."""
        if not self.vertices.count:
            raise ViewerError("; ".join(["there are no vertices", *self.warnings.values()]))
        if self.last_face_is_short:
            raise ViewerError(f"line {self.last_line}: a face needs 3 corners; is the file truncated?")
        is_point_cloud = not (self.face_count or self.lines.indices)
        if self.deferred_errors and not (is_point_cloud and _has_finite_row(self.vertices.rows)):
            raise self.deferred_errors[0]
        self.vertices.check()


def _has_finite_row(chunks: list[np.ndarray]) -> bool:
    """Return whether any vertex has only finite coordinates."""
    return any(np.isfinite(chunk).all(axis=1).any() for chunk in chunks)


def _ends_within_a_corner(tail: bytes) -> bool:
    """Return whether the text ends, mid-line, in a face corner with fewer indices than all the others."""
    match re.split(rb"[\r\n]", tail)[-1].split():
        case [b"f", *corners] if len(corners) > 2 and b"#" not in b"".join(corners):
            *others, last = (corner.rstrip(b"/").count(b"/") for corner in corners)
            return last < min(others)
    return False


def _whole_statements(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """Yield the chunks with backslash-continued lines joined, so that no statement spans two chunks."""
    pending: list[bytes] = []
    for chunk in chunks:
        pending.append(chunk)
        check_line_length(pending)
        if not chunk[-80:-1].rstrip(b" \t").endswith(b"\\"):
            yield _join_continued(b"".join(pending))
            pending = []
    if pending:
        yield _join_continued(b"".join([*pending, b"\n"]))


def _join_continued(text: bytes) -> bytes:
    """Join backslash-continued lines. The removed newlines follow the statement, to preserve line numbers."""

    def join(match: re.Match[bytes]) -> bytes:
        statement, count = _BACKSLASH_AT_END.subn(b" ", match[0])
        return statement + b"\n" * count

    return _CONTINUED_STATEMENT.sub(join, text) if b"\\" in text and _BACKSLASH_AT_END.search(text) else text
