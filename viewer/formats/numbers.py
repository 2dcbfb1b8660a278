"""Vectorised number parsing: the numbers at many byte offsets of a text, all parsed at once.

Each token (a run of non-blank characters) has a cursor, and numpy advances all the cursors together. Eight
digits at a time are converted by SWAR (SIMD within a register): arithmetic on a word, which here is eight
characters loaded as a little-endian 64-bit integer (Lemire, Number Parsing at a Gigabyte per Second, 2021).
"""

import re
from typing import NoReturn

import numpy as np

from viewer.errors import ViewerError

BYTE_ONES = 0x0101010101010101  # multiplying a byte by this repeats it in all eight bytes of a word
_POWERS_OF_TEN = np.array([float(f"1e{power}") for power in range(309)])  # all that fit in float64
PADDING = 128  # newlines appended to the text, so that cursors can read past its end
_MAX_DIGITS = 64  # on either side of the decimal point; longer numbers fall back to Python's `float`
_MAX_POWER = 150  # a power of ten this far from 0 falls back to `float` too, so the fast path cannot overflow
_TOKEN = re.compile(rb"[^\0- ][^\0- #]*")  # ends as `ends_token` says, but may start with `#`
_MSVC_NON_FINITE = re.compile(rb"[-+]?1[.,]#[IQSJR]")  # as MSVC prints them: 1.#QNAN, -1.#IND, 1.#INF, 1.#J
SPACE, HASH, _PLUS, _MINUS, _POINT = b" #+-."


class NumberParser:
    """A chunk of text, with methods that parse the numbers at arrays of byte offsets into it.

    The chunk consists of whole lines. `line` is the line number of the first, for error messages.
    """

    def __init__(self, text: bytes, line: int) -> None:
        self.text, self.line = text + b"\n" * PADDING, line
        self.bytes = np.frombuffer(self.text, np.uint8)
        self._words = np.frombuffer(self.text, "<u8", len(self.text) // 8)

    def __len__(self) -> int:
        """Return the length of the chunk in bytes, without the padding that `text` ends with."""
        return len(self.text) - PADDING

    def floats(self, offsets: np.ndarray) -> np.ndarray:
        """Parse the number at each offset as float64, or raise `ViewerError` at a malformed one.

        The result has the shape of `offsets`. It is correctly rounded for up to 15 digits that are scaled by
        10^-22 to 10^22, and otherwise has a relative error of about 1e-15.
        """
        shape, offsets = offsets.shape, offsets.reshape(-1)
        negative, start = self._parse_sign(offsets)
        values, cursor = self._parse_digits(start)
        digit_count = cursor - start
        has_point = self.bytes.take(cursor) == _POINT
        power = cursor + has_point
        values, cursor = self._parse_digits(power, values)
        power -= cursor  # now the power of ten: minus the number of digits after the point
        is_valid = digit_count != power  # false only if there are no digits on either side
        next_chars = self.bytes.take(cursor)
        if (has_exponent := next_chars | 0x20 == ord("e")).any():  # 0x20 is ASCII's lower-case bit
            rows = slice(None) if has_exponent.all() else np.flatnonzero(has_exponent)
            exponent, end = self.leading_integers(cursor[rows] + 1)
            power[rows] += exponent
            is_valid[rows] &= end > cursor[rows] + 1
            cursor[rows] = end
            is_valid &= np.abs(power) < _MAX_POWER
            next_chars = self.bytes.take(cursor)
            values *= _POWERS_OF_TEN.take(np.clip(power, 0, _MAX_POWER))
        values /= _POWERS_OF_TEN.take(-power, mode="clip")
        values *= 1 - 2 * negative.view(np.int8)
        is_valid &= next_chars <= SPACE
        if not is_valid.all():
            values[~is_valid] = [self._parse_float_slowly(offset) for offset in offsets[~is_valid].tolist()]
        return values.reshape(shape)

    def integers(self, offsets: np.ndarray) -> np.ndarray:
        """Parse the integer at each offset as int64, accepting forms such as `3.0` and `3e+00` too."""
        shape, offsets = offsets.shape, offsets.reshape(-1)
        values, cursor = self.leading_integers(offsets)
        is_irregular = ~ends_token(self.bytes.take(cursor)) | (cursor == offsets)
        if is_irregular.any():
            as_floats = self.floats(offsets[is_irregular])
            is_whole = (np.abs(as_floats) < 1e15) & (np.rint(as_floats) == as_floats)
            self.require(is_whole, offsets[is_irregular], "expected a whole number, got {token}")
            values[is_irregular] = as_floats
        return values.reshape(shape)

    def leading_integers(self, offsets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Parse the integer prefix at each offset, such as the 1 of `1/2/3`. Return (values, end offsets).

        Where there is no integer, the value is 0 and the offset is unchanged. Values are exact up to 2^53,
        and saturate at ±10^18.
        """
        if self.text[offsets[0] if len(offsets) else 0] not in b"+-":  # fast path: likely no signs at all
            digits, count = self._parse_eight_digits(offsets)
            if count.max(initial=0) < 8 and count.all():
                return digits, offsets + count
        negative, start = self._parse_sign(offsets)
        values, cursor = self._parse_digits(start)
        values = np.minimum(values, 1e18).astype(np.int64)
        values *= 1 - 2 * negative.view(np.int8)
        return values, np.where(cursor == start, offsets, cursor)

    def token(self, offset: int) -> bytes:
        """Return the token that starts at `offset`, or b"" if none does."""
        match = _TOKEN.match(self.text, offset)
        return match[0] if match else b""

    def line_at(self, offset: int) -> int:
        """Return the line number of a byte offset."""
        return self.line + self.text.count(b"\n", 0, offset)

    def require(self, is_valid: np.ndarray, offsets: np.ndarray, cause: str) -> None:
        """Raise `ViewerError`, as `fail` does, at the first of `offsets` where `is_valid` is false."""
        if not is_valid.all():
            self.fail(int(offsets.flat[is_valid.argmin()]), cause)

    def fail(self, offset: int, cause: str) -> NoReturn:
        """Raise `ViewerError` with the line of `offset`. `{token}` in `cause` becomes the token there."""
        token = repr(self.token(offset)[:40].decode(errors="replace"))
        raise ViewerError(f"line {self.line_at(offset)}: {cause.replace('{token}', token)}")

    def _load_words(self, offsets: np.ndarray) -> np.ndarray:
        """Load the eight bytes at each offset as one uint64.

        Two aligned loads and a shift are twice as fast as numpy's unaligned load.
        """
        word_indices, shifts = offsets >> 3, (offsets << 3 & 56).view(np.uint64)
        low, high = self._words.take(word_indices), self._words[1:].take(word_indices)
        low >>= shifts
        high <<= np.subtract(64, shifts, out=shifts)
        low |= high
        return low

    def _parse_sign(self, offsets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return a mask of the offsets that hold a minus sign, and the offsets moved past any sign."""
        chars = self.bytes.take(offsets)
        negative = chars == _MINUS
        return negative, offsets + (negative | (chars == _PLUS))

    def _parse_eight_digits(self, offsets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Parse up to eight digits at each offset by SWAR. Return (values, digit counts)."""
        words = self._load_words(offsets)
        words ^= ord("0") * BYTE_ONES  # the characters "0" to "9" become the bytes 0 to 9
        non_digits = words + 0x76 * BYTE_ONES  # sets the top bit of a byte above 9
        non_digits |= words
        non_digits &= 0x80 * BYTE_ONES
        non_digits |= -non_digits  # sets every bit from the first non-digit byte's top bit upwards
        spare_bits = np.bitwise_count(non_digits) + 7 & 0x78
        words <<= spare_bits  # drops the bytes from the first non-digit on, and pads with leading zeros
        for bits, scale, mask in (8, 10, 0x00FF00FF00FF00FF), (16, 100, 0x0000FFFF0000FFFF), (32, 10000, 0):
            words *= (scale << bits) + 1  # combines neighbouring groups of 1, then 2, then 4 digits
            words >>= bits
            if mask:
                words &= mask
        return words.view(np.int64), 8 - (spare_bits >> 3)

    def _parse_digits(
        self, offsets: np.ndarray, prefix: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """Parse the digits at each offset, appended to those of `prefix`. Return (floats, end offsets)."""
        values = prefix
        for _ in range(_MAX_DIGITS // 8):
            digits, count = self._parse_eight_digits(offsets)
            values = (
                digits.astype(np.float64) if values is None else values * _POWERS_OF_TEN.take(count) + digits
            )
            offsets = offsets + count
            if count.max(initial=0) < 8 or not (self.bytes.take(offsets) - np.uint8(ord("0")) < 10).any():
                break
        assert values is not None
        return values, offsets

    def _parse_float_slowly(self, offset: int) -> float:
        """Parse a token that the fast path rejected, such as `nan` or Fortran's `1d5`, or fail.

        All of MSVC's non-finite forms give NaN, even `1.#INF`.
        """
        token = self.token(offset)
        if _MSVC_NON_FINITE.match(self.text, offset):
            return float("nan")
        if not token:
            self.fail(offset, "a number is missing")
        if b"," in token:
            self.fail(offset, "{token} has a comma; numbers need decimal points, and spaces between them")
        # Drop the suffix of `nan(ind)`, and spoil any underscore, since Python would accept `1_000`.
        try:
            return float(token.lower().partition(b"(")[0].replace(b"d", b"e").replace(b"_", b"?"))
        except ValueError:
            self.fail(offset, "expected a number, got {token}")


def ends_token(chars: np.ndarray) -> np.ndarray:
    """Return a mask of the bytes that end a token: whitespace, control characters and a comment's `#`."""
    return (chars <= SPACE) | (chars == HASH)
