"""The numbers that stand at many places in a text, read all at once.

A cursor stands in every token, and eight digits at a time are turned into a number by arithmetic on 64-bit
integers (Lemire, Number Parsing at a Gigabyte per Second, 2021).
"""

import re
from typing import NoReturn

import numpy as np

from viewer.errors import ViewerError

EACH_BYTE = 0x0101010101010101
_POWERS = np.array([float(f"1e{power}") for power in range(309)])
PADDING = 128  # cursors read ahead
_MOST_DIGITS = 64  # on either side of the point; longer numbers are left to Python
_TOKEN = re.compile(rb"[^\0- ][^\0- #]*")
_MICROSOFT_NAN = re.compile(rb"[-+]?1[.,]#[IQSJR]")  # 1.#QNAN, -1.#IND, 1.#INF
SPACE, HASH, _PLUS, _MINUS, _POINT = b" #+-."


class Text:
    """Whole lines, of which the first has the number `line`. A place is an offset into them."""

    def __init__(self, text: bytes, line: int) -> None:
        self.text, self.line = text + b"\n" * PADDING, line
        self.bytes = np.frombuffer(self.text, np.uint8)
        self._eights = np.frombuffer(self.text, "<u8", len(self.text) // 8)

    def __len__(self) -> int:
        return len(self.text) - PADDING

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
        good &= after <= SPACE
        if not good.all():
            values[~good] = [self._unusual(place) for place in places[~good].tolist()]
        return values.reshape(shape)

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

    def token(self, place: int) -> bytes:
        found = _TOKEN.match(self.text, place)
        return found[0] if found else b""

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
        eights ^= ord("0") * EACH_BYTE
        others = eights + 0x76 * EACH_BYTE  # sets the top bit of a byte above 9
        others |= eights
        others &= 0x80 * EACH_BYTE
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


def ends_token(letters: np.ndarray) -> np.ndarray:
    return (letters <= SPACE) | (letters == HASH)
