"""Radiance .hdr images: RGBE, three 8-bit mantissas with a shared exponent (Ward, Real Pixels, 1991)."""

import re
from collections.abc import Callable

import numpy as np

from viewer.errors import ViewerError
from viewer.formats.limits import check_decompressed_size

# Such as "-Y 512 +X 1024": the direction, axis and number of the scanlines, then their direction and length.
_RESOLUTION_LINE = re.compile(rb"\n([-+])([XY]) +(\d{1,12}) +([-+])[XY] +(\d{1,12})\r?\n")


def decode_radiance(data: bytes, check_size: Callable[[int, int], None]) -> np.ndarray:
    """Decode a Radiance file to (height, width, 3) linear float32 RGB, top row first.

    `check_size` is called with the two dimensions before any pixels are decompressed.
    """
    resolution = _RESOLUTION_LINE.search(data, 0, 1 << 16)
    if not resolution:
        raise ViewerError("the Radiance header has no resolution line, such as `-Y 512 +X 1024`")
    if b"32-bit_rle_xyze" in (header := data[: resolution.start()]):
        raise ViewerError("the Radiance image holds XYZ colours; save it as RGB")
    row_count, row_length = int(resolution[3]), int(resolution[5])
    check_size(row_length, row_count)
    check_decompressed_size(row_count * row_length * 4, len(data))
    rgbe, offset = np.empty((row_count, row_length, 4), np.uint8), resolution.end()
    for row_index, row in enumerate(rgbe):
        try:
            row[...], offset = _decode_scanline(data, offset, row_length)
        except (IndexError, ValueError):
            raise ViewerError(f"row {row_index}: the image is damaged or truncated") from None
    scales = np.ldexp(np.float32(1), np.arange(256) - 136)  # an exponent bias of 128, and 8 mantissa bits
    scales[0] = 0
    pixels = rgbe[..., :3] * scales[rgbe[..., 3:]]
    with np.errstate(over="ignore"):  # the caller rejects infinite pixels
        np.divide(pixels, _exposure(header), out=pixels)
    row_sign, column_sign = resolution[1], resolution[4]
    if resolution[2] == b"X":
        pixels, row_sign, column_sign = pixels.swapaxes(0, 1), column_sign, row_sign
    return pixels[:: 1 if row_sign == b"-" else -1, :: 1 if column_sign == b"+" else -1]


def _exposure(header: bytes) -> np.ndarray:
    """Return the RGB factor that the writer multiplied the pixels by: all EXPOSURE and COLORCORR lines."""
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


def _decode_scanline(data: bytes, offset: int, length: int) -> tuple[np.ndarray, int]:
    """Decode the scanline at `offset`. Return its (length, 4) RGBE bytes and the offset of the next one.

    A run-length encoded scanline holds each channel in turn, as runs and literal bytes. Damaged data raises
    `IndexError` or `ValueError`.
    """
    # The bytes 2, 2 and the length mark the newer run-length encoding, which needs at least 8 pixels.
    if length < 8 or data[offset : offset + 4] != b"\2\2" + length.to_bytes(2):
        return _decode_old_scanline(data, offset, length)
    offset += 4
    row = bytearray()
    while len(row) < 4 * length:
        code = data[offset]
        if code > 128:
            row += data[offset + 1 : offset + 2] * (code - 128)
            offset += 2
        else:
            row += data[offset + 1 : offset + 1 + code]
            offset += 1 + code
    return np.frombuffer(row, np.uint8).reshape(4, length).T, offset


def _decode_old_scanline(data: bytes, offset: int, length: int) -> tuple[np.ndarray, int]:
    """Decode a flat or old-style run-length scanline. Return its RGBE bytes and the offset of the next one.

    The pixel (1, 1, 1, n) repeats the previous pixel n times. A second such marker in a row repeats it 256 n
    times, and so on.
    """
    records = np.frombuffer(data, np.uint8, 4 * min(length, (len(data) - offset) // 4), offset).reshape(-1, 4)
    is_run, index = (records[:, :3] == 1).all(axis=1), np.arange(len(records))
    last_literal = np.maximum.accumulate(np.where(is_run, 0, index))
    ends = np.where(is_run, records[:, 3] * 256.0 ** (index - last_literal - 1).clip(max=4), 1).cumsum()
    record_count = int(np.searchsorted(ends, length)) + 1
    if is_run[0] or ends[record_count - 1] != length:
        raise ValueError
    return records[last_literal[np.searchsorted(ends, np.arange(length), "right")]], offset + 4 * record_count
