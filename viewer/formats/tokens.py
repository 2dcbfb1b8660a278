"""Text as arrays: where its lines and its tokens are. Nothing here loops over tokens."""

from collections.abc import Iterable, Iterator

import numpy as np

from viewer.errors import ViewerError
from viewer.formats.numbers import EACH_BYTE, HASH, PADDING, SPACE, Text
from viewer.mesh.grouping import ranges
from viewer.mesh.mesh import MAX_COORDINATE

_NEWLINE = ord("\n")


class Tokens(Text):
    """Whole lines of text. Comments, from `#` on, and empty lines are left out.

    Token k of row i is at `places[first[i] + k]`, for `k < counts[i]`.
    """

    def __init__(self, text: bytes, line: int = 1) -> None:
        super().__init__(text, line)
        body = self.bytes[: len(text)]
        marks = body > SPACE
        marks[1:] &= body[:-1] <= SPACE
        marks |= body == _NEWLINE
        self.has_comments = b"#" in text
        if self.has_comments:
            marks |= body == HASH
        self.places = np.flatnonzero(marks)
        self.letters = self.bytes.take(self.places)  # each token's first; line ends count as tokens
        ends = np.flatnonzero(self.letters == _NEWLINE)
        self.line_count = len(ends)
        self.first = np.zeros_like(ends)
        np.add(ends[:-1], 1, out=self.first[1:])
        if self.has_comments:
            hashes = np.flatnonzero(self.letters == HASH)
            np.minimum.at(ends, np.searchsorted(ends, hashes), hashes)
        self.counts = ends - self.first
        if not self.counts.all():
            self.first, self.counts = self.first[self.counts > 0], self.counts[self.counts > 0]

    def spread(self, first: np.ndarray, counts: np.ndarray) -> np.ndarray:
        """The places of `counts` tokens from each of the tokens `first`, end to end."""
        if len(first) > 1 and (size := int(counts[0])) < 16 and counts.min() == counts.max():
            return self.table(first, size).reshape(-1)
        return self.places.take(ranges(first, counts))

    def table(self, first: np.ndarray, width: int) -> np.ndarray:
        """(n, width): the places of `width` tokens from each of the tokens `first`."""
        places = np.empty((len(first), width), np.intp)
        for column in range(width):
            places[:, column] = self.places.take(first + column, mode="clip")
        return places

    def keywords(self, places: np.ndarray) -> np.ndarray:
        """The first eight letters of each token in lower case, as numbers to compare with `keyword`."""
        eights = self._eight_bytes(places)
        blanks = ~((eights | 0x80 * EACH_BYTE) - 0x21 * EACH_BYTE | eights) & 0x80 * EACH_BYTE
        return (eights | 0x20 * EACH_BYTE) & ((blanks & -blanks) >> 7) - 1

    def positions(self, first: np.ndarray, faults: list[ViewerError] | None = None) -> np.ndarray:
        """(n, 3) coordinates from each of the tokens `first`. Given `faults`, a NaN's error goes there."""
        places = self.table(first, 3)
        values = self.floats(places)
        try:
            self.require(
                np.abs(values) < MAX_COORDINATE, places, "the coordinate {token} is not a finite number"
            )
        except ViewerError as error:
            if faults is None:
                raise
            faults.append(error)
        return values

    def phrases(self, first: np.ndarray, count: int) -> np.ndarray | None:
        """The text of `count` tokens from each of the tokens `first`, as integers; None if it is long."""
        starts = self.places.take(first)
        lengths = self.places.take(first + count, mode="clip") - starts
        width = int(lengths.max(initial=0)) // 8 + 1
        if 8 * width > PADDING:
            return None
        windows = np.ndarray(len(self.text) - PADDING, f"V{8 * width}", self.text, strides=(1,))
        rows = windows[starts].view("<u8").reshape(-1, width)
        for column in range(int(lengths.min(initial=8 * width)) // 8, width):  # clear what follows
            rows[:, column] <<= np.maximum(64 - 8 * (lengths - 8 * column), 0).view(np.uint64)
        return rows

    def rest_of_line(self, place: int) -> bytes:
        """What follows the token at `place`, any comment included."""
        return self.text[place + len(self.token(place)) : self.text.index(b"\n", place)].strip()


class Rows:
    """Deals out the lines of a text in batches, for formats that say how many of each kind follow."""

    def __init__(self, texts: Iterator[Tokens]) -> None:
        self._texts, self._tokens, self._used = texts, Tokens(b""), 0

    def more(self) -> bool:
        while self._used == len(self._tokens.first):
            if (tokens := next(self._texts, None)) is None:
                return False
            self._tokens, self._used = tokens, 0
        return True

    def rest(self, place: int) -> Tokens:
        """All the text from a place in the present batch on, as one."""
        own = self._tokens.text[place : len(self._tokens)]
        texts = [own, *(each.text[: len(each)] for each in self._texts)]
        return Tokens(b"".join(texts), self._tokens.line_at(place))

    def take(self, count: int, name: str) -> Iterator[tuple[Tokens, np.ndarray, np.ndarray]]:
        """The text, and `first` and `counts` of the rows, until `count` rows are dealt."""
        done = 0
        while done < count:
            if not self.more():
                raise ViewerError(f"the file ends at {name} {done:,} of {count:,}: it is cut short")
            start, self._used = self._used, min(self._used + count - done, len(self._tokens.first))
            done += self._used - start
            rows = slice(start, self._used)
            yield self._tokens, self._tokens.first[rows], self._tokens.counts[rows]


def scan(pieces: Iterable[bytes], line: int = 1) -> Iterator[Tokens]:
    """The tokens of each piece of a text, with line numbers that run on."""
    for piece in pieces:
        if not piece.isascii():  # no-break spaces from a web page, and the marks of files that were joined
            piece = piece.replace(b"\xc2\xa0", b" ").replace(b"\xef\xbb\xbf", b"")
        tokens = Tokens(piece, line)
        line += tokens.line_count
        yield tokens


def keyword(token: str) -> np.uint64:
    return np.uint64(int.from_bytes(bytes(letter | 0x20 for letter in token.encode()[:8]), "little"))
