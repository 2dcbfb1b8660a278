"""Vectorised tokenising for the text formats: the lines and tokens of a chunk of text, as arrays.

A token is a run of non-blank characters, and a row is a line that has tokens. Nothing here loops over tokens.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from viewer.errors import ViewerError
from viewer.formats.numbers import BYTE_ONES, HASH, PADDING, SPACE, NumberParser
from viewer.mesh.grouping import concatenated_ranges
from viewer.mesh.mesh import MAX_COORDINATE, coordinate_fault

_NEWLINE = ord("\n")


class Tokens(NumberParser):
    """A tokenised chunk of whole lines.

    `offsets` holds the byte offset of every token, where each newline and each `#` counts as a token too. Row
    i consists of `counts[i]` tokens, starting with token number `first[i]`. Rows leave out comments, from `#`
    on, and empty lines.

    Methods that take `first` expect token numbers; those that take `offsets` expect byte offsets.
    """

    def __init__(self, text: bytes, line: int = 1) -> None:
        super().__init__(text, line)
        body = self.bytes[: len(text)]
        is_token_start = body > SPACE
        is_token_start[1:] &= body[:-1] <= SPACE
        is_token_start |= body == _NEWLINE
        self.has_comments = b"#" in text
        if self.has_comments:
            is_token_start |= body == HASH
        self.offsets = np.flatnonzero(is_token_start)
        self.first_chars = self.bytes.take(self.offsets)  # of each token
        ends = np.flatnonzero(self.first_chars == _NEWLINE)
        self.line_count = len(ends)
        self.first = np.zeros_like(ends)
        np.add(ends[:-1], 1, out=self.first[1:])
        if self.has_comments:
            hashes = np.flatnonzero(self.first_chars == HASH)
            np.minimum.at(ends, np.searchsorted(ends, hashes), hashes)
        self.counts = ends - self.first
        if not self.counts.all():
            self.first, self.counts = self.first[self.counts > 0], self.counts[self.counts > 0]

    def run_offsets(self, first: np.ndarray, counts: np.ndarray) -> np.ndarray:
        """Return the byte offsets of `counts[i]` consecutive tokens from each `first[i]`, concatenated."""
        # Short runs of equal length, such as triangles, are gathered faster a column at a time.
        if len(first) > 1 and (size := int(counts[0])) < 16 and counts.min() == counts.max():
            return self.offset_table(first, size).reshape(-1)
        return self.offsets.take(concatenated_ranges(first, counts))

    def offset_table(self, first: np.ndarray, width: int) -> np.ndarray:
        """Return the (n, width) byte offsets of `width` consecutive tokens from each of `first`."""
        offsets = np.empty((len(first), width), np.intp)
        for column in range(width):
            offsets[:, column] = self.offsets.take(first + column, mode="clip")
        return offsets

    def keyword_codes(self, offsets: np.ndarray) -> np.ndarray:
        """Return each token's first eight characters, lower-cased, as a uint64 to match `keyword_code`."""
        words = self._load_words(offsets)
        # SWAR: set the top bit of each blank byte, then keep only the bytes before the first blank.
        blanks = ~((words | 0x80 * BYTE_ONES) - 0x21 * BYTE_ONES | words) & 0x80 * BYTE_ONES
        return (words | 0x20 * BYTE_ONES) & ((blanks & -blanks) >> 7) - 1

    def positions(self, first: np.ndarray, deferred_errors: list[ViewerError] | None = None) -> np.ndarray:
        """Parse three coordinates from each of the tokens `first`, as an (n, 3) array.

        A huge or non-finite coordinate raises `ViewerError`, unless `deferred_errors` collects the error.
        """
        offsets = self.offset_table(first, 3)
        values = self.floats(offsets)
        is_valid = np.abs(values) < MAX_COORDINATE
        try:
            if not is_valid.all():
                self.require(
                    is_valid, offsets, "the coordinate {token} is " + coordinate_fault(values[~is_valid][0])
                )
        except ViewerError as error:
            if deferred_errors is None:
                raise
            deferred_errors.append(error)
        return values

    def packed_text(self, first: np.ndarray, count: int) -> np.ndarray | None:
        """Return the raw text of `count` tokens from each of `first`, as rows of uint64 to hash or compare.

        Return None if any of the texts has `PADDING` bytes or more.
        """
        starts = self.offsets.take(first)
        lengths = self.offsets.take(first + count, mode="clip") - starts
        width = int(lengths.max(initial=0)) // 8 + 1
        if 8 * width > PADDING:
            return None
        windows = np.ndarray(len(self.text) - PADDING, f"V{8 * width}", self.text, strides=(1,))
        rows = windows[starts].view("<u8").reshape(-1, width)
        for column in range(int(lengths.min(initial=8 * width)) // 8, width):  # drop the excess bytes
            rows[:, column] <<= np.maximum(64 - 8 * (lengths - 8 * column), 0).view(np.uint64)
        return rows

    def rest_of_line(self, offset: int) -> bytes:
        """Return the text after the token at `offset`, to the end of the line and including any comment."""
        return self.text[offset + len(self.token(offset)) : self.text.index(b"\n", offset)].strip()


class RowReader:
    """A sequential reader of rows across chunks, for formats whose header gives row counts (PLY, OFF)."""

    def __init__(self, chunks: Iterator[Tokens]) -> None:
        self._chunks, self._tokens, self._cursor = chunks, Tokens(b""), 0

    def has_more(self) -> bool:
        """Return whether any rows are left, and advance to the next chunk if the current one is used up."""
        while self._cursor == len(self._tokens.first):
            if (tokens := next(self._chunks, None)) is None:
                return False
            self._tokens, self._cursor = tokens, 0
        return True

    def take_rest(self, offset: int) -> Tokens:
        """Consume all the text from `offset` in the current chunk onwards, and tokenise it as one chunk."""
        current = self._tokens.text[offset : len(self._tokens)]
        chunks = [current, *(chunk.text[: len(chunk)] for chunk in self._chunks)]
        return Tokens(b"".join(chunks), self._tokens.line_at(offset))

    def take(self, count: int, name: str) -> Iterator[tuple[Tokens, np.ndarray, np.ndarray]]:
        """Consume `count` rows, and yield them a chunk at a time as (tokens, first, counts).

        `name` says what a row is, such as "vertex", for the error if the file ends early.
        """
        done = 0
        while done < count:
            if not self.has_more():
                raise ViewerError(f"the file ends at {name} {done:,} of {count:,}: it is truncated")
            start, self._cursor = self._cursor, min(self._cursor + count - done, len(self._tokens.first))
            done += self._cursor - start
            rows = slice(start, self._cursor)
            yield self._tokens, self._tokens.first[rows], self._tokens.counts[rows]


def tokenize_chunks(chunks: Iterable[bytes], line: int = 1) -> Iterator[Tokens]:
    """Yield the `Tokens` of each chunk of a text, numbering the lines continuously from `line`."""
    for chunk in chunks:
        if not chunk.isascii():  # no-break spaces from web pages, and byte-order marks of concatenated files
            chunk = chunk.replace(b"\xc2\xa0", b" ").replace(b"\xef\xbb\xbf", b"")
        tokens = Tokens(chunk, line)
        line += tokens.line_count
        yield tokens


def keyword_code(token: str) -> np.uint64:
    """Pack a token's first eight characters, lower-cased, into a uint64, as `Tokens.keyword_codes` does."""
    return np.uint64(int.from_bytes(bytes(char | 0x20 for char in token.encode()[:8]), "little"))
