"""Radiance .hdr pictures: red, green and blue bytes that share an exponent (Ward, Real Pixels, 1991)."""

import re
from collections.abc import Callable

import numpy as np

from viewer.errors import ViewerError
from viewer.formats.limits import check_unpacked

_RESOLUTION = re.compile(rb"\n([-+])([XY]) +(\d{1,12}) +([-+])[XY] +(\d{1,12})\r?\n")


def radiance_pixels(data: bytes, check: Callable[[int, int], None]) -> np.ndarray:
    """(height, width, 3) float32 in linear light, top row first."""
    found = _RESOLUTION.search(data, 0, 1 << 16)
    if not found:
        raise ViewerError("the Radiance header gives no size, such as `-Y 512 +X 1024`")
    if b"32-bit_rle_xyze" in (header := data[: found.start()]):
        raise ViewerError("the Radiance picture holds XYZ colours; save it as RGB")
    count, length = int(found[3]), int(found[5])
    check(length, count)
    check_unpacked(count * length * 4, len(data))
    rgbe, at = np.empty((count, length, 4), np.uint8), found.end()
    for number, row in enumerate(rgbe):
        try:
            row[...], at = _scanline(data, at, length)
        except (IndexError, ValueError):
            raise ViewerError(f"row {number}: the picture is damaged or cut short") from None
    scales = np.ldexp(np.float32(1), np.arange(256) - 136)
    scales[0] = 0
    pixels = rgbe[..., :3] * scales[rgbe[..., 3:]]
    with np.errstate(over="ignore"):  # the pixels are checked afterwards
        np.divide(pixels, _exposure(header), out=pixels)
    row_sign, column_sign = found[1], found[4]
    if found[2] == b"X":
        pixels, row_sign, column_sign = pixels.swapaxes(0, 1), column_sign, row_sign
    return pixels[:: 1 if row_sign == b"-" else -1, :: 1 if column_sign == b"+" else -1]


def _exposure(header: bytes) -> np.ndarray:
    """What each channel was multiplied by before it was stored: the product of all such lines."""
    product = np.ones(3)
    for line in re.finditer(rb"^(EXPOSURE|COLORCORR)=(.*)", header, re.MULTILINE):
        try:
            product *= np.array(line[2].split()[: 1 if line[1] == b"EXPOSURE" else 3], float)
        except ValueError:
            product[:] = np.nan
        if not (np.isfinite(product) & (product > 0)).all():
            name, text = line[1].decode(), line[2].decode("latin-1").strip()
            raise ViewerError(f"{name}: expected a positive factor, got {text!r:.60}")
    return product


def _scanline(data: bytes, at: int, length: int) -> tuple[np.ndarray, int]:
    """One row, and where the next starts. A packed row holds each channel in turn, as runs and literals."""
    if length < 8 or data[at : at + 4] != b"\2\2" + length.to_bytes(2):
        return _old_scanline(data, at, length)
    at += 4
    row = bytearray()
    while len(row) < 4 * length:
        code = data[at]
        if code > 128:
            row += data[at + 1 : at + 2] * (code - 128)
            at += 2
        else:
            row += data[at + 1 : at + 1 + code]
            at += 1 + code
    return np.frombuffer(row, np.uint8).reshape(4, length).T, at


def _old_scanline(data: bytes, at: int, length: int) -> tuple[np.ndarray, int]:
    """Whole pixels, where (1, 1, 1, n) repeats the one before n times, and a next such 256 n times."""
    stored = np.frombuffer(data, np.uint8, 4 * min(length, (len(data) - at) // 4), at).reshape(-1, 4)
    is_run, place = (stored[:, :3] == 1).all(axis=1), np.arange(len(stored))
    repeated = np.maximum.accumulate(np.where(is_run, 0, place))
    ends = np.where(is_run, stored[:, 3] * 256.0 ** (place - repeated - 1).clip(max=4), 1).cumsum()
    used = int(np.searchsorted(ends, length)) + 1
    if is_run[0] or ends[used - 1] != length:
        raise ValueError
    return stored[repeated[np.searchsorted(ends, np.arange(length), "right")]], at + 4 * used
