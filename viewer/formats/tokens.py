"""Text as arrays: where its lines and tokens are, and the numbers that the tokens spell.

Nothing here loops over tokens. A cursor stands in every token at once, and eight digits at a time are turned
into a number by arithmetic on 64-bit integers (Lemire, Number Parsing at a Gigabyte per Second, 2021).
"""

import re
from collections.abc import Iterable, Iterator
from typing import NoReturn

import numpy as np

from viewer.errors import ViewerError
from viewer.mesh.grouping import ranges
from viewer.mesh.mesh import MAX_COORDINATE

_EACH_BYTE = 0x0101010101010101
_POWERS = np.array([float(f"1e{power}") for power in range(309)])
_PADDING = 128  # cursors read ahead
_MOST_DIGITS = 64  # on either side of the point; longer numbers are left to Python
_TOKEN = re.compile(rb"[^\0- ][^\0- #]*")
_MICROSOFT_NAN = re.compile(rb"[-+]?1[.,]#[IQSJR]")  # 1.#QNAN, -1.#IND, 1.#INF
_NEWLINE, _SPACE, _HASH, _PLUS, _MINUS, _POINT = b"\n #+-."


class Tokens:
    """Whole lines of text. Comments, from `#` on, and empty lines are left out.

    A place is an offset into the text. Token k of row i is at `places[first[i] + k]`, for `k < counts[i]`.
    """

    def __init__(self, text: bytes, line: int = 1) -> None:
        self.text, self.line = text + b"\n" * _PADDING, line
        self.bytes = np.frombuffer(self.text, np.uint8)
        self._eights = np.frombuffer(self.text, "<u8", len(self.text) // 8)
        body = self.bytes[: len(text)]
        marks = body > _SPACE
        marks[1:] &= body[:-1] <= _SPACE
        marks |= body == _NEWLINE
        self.has_comments = b"#" in text
        if self.has_comments:
            marks |= body == _HASH
        self.places = np.flatnonzero(marks)
        self.letters = self.bytes.take(self.places)  # each token's first; line ends count as tokens
        ends = np.flatnonzero(self.letters == _NEWLINE)
        self.line_count = len(ends)
        self.first = np.zeros_like(ends)
        np.add(ends[:-1], 1, out=self.first[1:])
        if self.has_comments:
            hashes = np.flatnonzero(self.letters == _HASH)
            np.minimum.at(ends, np.searchsorted(ends, hashes), hashes)
        self.counts = ends - self.first
        if not self.counts.all():
            self.first, self.counts = self.first[self.counts > 0], self.counts[self.counts > 0]

    def __len__(self) -> int:
        return len(self.text) - _PADDING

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
        blanks = ~((eights | 0x80 * _EACH_BYTE) - 0x21 * _EACH_BYTE | eights) & 0x80 * _EACH_BYTE
        return (eights | 0x20 * _EACH_BYTE) & ((blanks & -blanks) >> 7) - 1

    def floats(self, places: np.ndarray) -> np.ndarray:
        """Rounded correctly up to 15 digits and powers of ten of 22; beyond, to 1 part in 10^15."""
        shape, places = places.shape, places.reshape(-1)
        negative, start = self._sign(places)
        values, at = self._long_digits(start)
        digit_count = at - start
        has_point = self.bytes.take(at) == _POINT
        power = at + has_point
        values, at = self._long_digits(power, values)
        power -= at
        good = digit_count != power
        after = self.bytes.take(at)
        if (has_exponent := after | 0x20 == ord("e")).any():
            rows = slice(None) if has_exponent.all() else np.flatnonzero(has_exponent)
            exponent, end = self.leading_integers(at[rows] + 1)
            power[rows] += exponent
            good[rows] &= end > at[rows] + 1
            at[rows] = end
            good &= np.abs(power) < 150
            after = self.bytes.take(at)
            values *= _POWERS.take(np.clip(power, 0, 150))
        values /= _POWERS.take(-power, mode="clip")
        values *= 1 - 2 * negative.view(np.int8)
        good &= after <= _SPACE
        if not good.all():
            values[~good] = [self._unusual(place) for place in places[~good].tolist()]
        return values.reshape(shape)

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

    def integers(self, places: np.ndarray) -> np.ndarray:
        """Also those that are written like `3.0` or `3e+00`."""
        shape, places = places.shape, places.reshape(-1)
        values, at = self.leading_integers(places)
        odd = ~ends_token(self.bytes.take(at)) | (at == places)
        if odd.any():
            spelled = self.floats(places[odd])
            whole = (np.abs(spelled) < 1e15) & (np.rint(spelled) == spelled)
            self.require(whole, places[odd], "expected a whole number, got {token}")
            values[odd] = spelled
        return values.reshape(shape)

    def leading_integers(self, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The whole number at each place and the place after it; or else 0 and the same place."""
        if self.text[places[0] if len(places) else 0] not in b"+-":  # likely, then, none has a sign
            digits, count = self._digits(places)
            if count.max(initial=0) < 8 and count.all():
                return digits, places + count
        negative, start = self._sign(places)
        values, at = self._long_digits(start)
        values = np.minimum(values, 1e18).astype(np.int64)
        values *= 1 - 2 * negative.view(np.int8)
        return values, np.where(at == start, places, at)

    def phrases(self, first: np.ndarray, count: int) -> np.ndarray | None:
        """The text of `count` tokens from each of the tokens `first`, as integers; None if it is long."""
        starts = self.places.take(first)
        lengths = self.places.take(first + count, mode="clip") - starts
        width = int(lengths.max(initial=0)) // 8 + 1
        if 8 * width > _PADDING:
            return None
        windows = np.ndarray(len(self.text) - _PADDING, f"V{8 * width}", self.text, strides=(1,))
        rows = windows[starts].view("<u8").reshape(-1, width)
        for column in range(int(lengths.min(initial=8 * width)) // 8, width):  # clear what follows
            rows[:, column] <<= np.maximum(64 - 8 * (lengths - 8 * column), 0).view(np.uint64)
        return rows

    def token(self, place: int) -> bytes:
        found = _TOKEN.match(self.text, place)
        return found[0] if found else b""

    def rest_of_line(self, place: int) -> bytes:
        """What follows the token at `place`, any comment included."""
        return self.text[place + len(self.token(place)) : self.text.index(b"\n", place)].strip()

    def line_at(self, place: int) -> int:
        return self.line + self.text.count(b"\n", 0, place)

    def require(self, good: np.ndarray, places: np.ndarray, cause: str) -> None:
        """Fail at the first of `places` that is not `good`."""
        if not good.all():
            self.fail(int(places.flat[good.argmin()]), cause)

    def fail(self, place: int, cause: str) -> NoReturn:
        """`{token}` in the cause stands for the token at `place`."""
        token = repr(self.token(place)[:40].decode(errors="replace"))
        raise ViewerError(f"line {self.line_at(place)}: {cause.replace('{token}', token)}")

    def _eight_bytes(self, places: np.ndarray) -> np.ndarray:
        """From each place, as one integer. Two aligned reads are twice as fast as numpy's unaligned one."""
        slots, bits = places >> 3, (places << 3 & 56).view(np.uint64)
        low, high = self._eights.take(slots), self._eights[1:].take(slots)
        low >>= bits
        high <<= np.subtract(64, bits, out=bits)
        low |= high
        return low

    def _sign(self, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        letters = self.bytes.take(places)
        negative = letters == _MINUS
        return negative, places + (negative | (letters == _PLUS))

    def _digits(self, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The value of up to eight digits at each place, and how many there are."""
        eights = self._eight_bytes(places)
        eights ^= ord("0") * _EACH_BYTE
        others = eights + 0x76 * _EACH_BYTE  # sets the top bit of a byte above 9
        others |= eights
        others &= 0x80 * _EACH_BYTE
        others |= -others  # every bit from the first byte that is no digit
        spare_bits = np.bitwise_count(others) + 7 & 0x78
        eights <<= spare_bits
        for bits, scale, mask in (8, 10, 0x00FF00FF00FF00FF), (16, 100, 0x0000FFFF0000FFFF), (32, 10000, 0):
            eights *= (scale << bits) + 1  # joins neighbouring groups of digits
            eights >>= bits
            if mask:
                eights &= mask
        return eights.view(np.int64), 8 - (spare_bits >> 3)

    def _long_digits(
        self, places: np.ndarray, before: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """Any number of digits, appended to those `before`, as floats; and the place after them."""
        values = before
        for _ in range(_MOST_DIGITS // 8):
            digits, count = self._digits(places)
            values = digits.astype(np.float64) if values is None else values * _POWERS.take(count) + digits
            places = places + count
            if count.max(initial=0) < 8 or not (self.bytes.take(places) - np.uint8(ord("0")) < 10).any():
                break
        assert values is not None
        return values, places

    def _unusual(self, place: int) -> float:
        token = self.token(place)
        if _MICROSOFT_NAN.match(self.text, place):
            return float("nan")
        if not token:
            self.fail(place, "a number is missing")
        if b"," in token:
            self.fail(place, "{token} has a comma; numbers need decimal points, and spaces between them")
        try:
            return float(token.lower().partition(b"(")[0].replace(b"d", b"e").replace(b"_", b"?"))
        except ValueError:
            self.fail(place, "expected a number, got {token}")


class Rows:
    """Deals out the lines of a text in batches, for formats that say how many of each kind follow."""

    def __init__(self, texts: Iterator[Tokens]) -> None:
        self._texts, self._words, self._used = texts, Tokens(b""), 0

    def more(self) -> bool:
        while self._used == len(self._words.first):
            if (tokens := next(self._texts, None)) is None:
                return False
            self._words, self._used = tokens, 0
        return True

    def rest(self, place: int) -> Tokens:
        """All the text from a place in the present batch on, as one."""
        own = self._words.text[place : len(self._words)]
        texts = [own, *(each.text[: len(each)] for each in self._texts)]
        return Tokens(b"".join(texts), self._words.line_at(place))

    def take(self, count: int, name: str) -> Iterator[tuple[Tokens, np.ndarray, np.ndarray]]:
        """The text, and `first` and `counts` of the rows, until `count` rows are dealt."""
        done = 0
        while done < count:
            if not self.more():
                raise ViewerError(f"the file ends at {name} {done:,} of {count:,}: it is cut short")
            start, self._used = self._used, min(self._used + count - done, len(self._words.first))
            done += self._used - start
            yield self._words, self._words.first[start : self._used], self._words.counts[start : self._used]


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


def ends_token(letters: np.ndarray) -> np.ndarray:
    return (letters <= _SPACE) | (letters == _HASH)
