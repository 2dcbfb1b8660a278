"""A fast PNG encoder, with the Up filter on every row and run-length deflate.

Pillow has no option to fix the filter, and takes over twice as long on a 1080p render, plus its import.
"""

import struct
import zlib
from collections.abc import Mapping

import numpy as np

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_RGB, _RGBA = 2, 6  # PNG's colour types
_FILTER_UP = 2
_BAND_ROWS = 256  # rows filtered at a time, to bound the temporary memory


def encode_png(pixels: np.ndarray, texts: Mapping[str, str] | None = None) -> bytes:
    """Encode uint8 pixels as a PNG file, deterministically.

    The shape is (height, width, c), with c = 3 or 4, and the top row comes first. `texts` are metadata, by
    keyword.
    """
    height, width, channels = pixels.shape
    rows = pixels.reshape(height, width * channels)
    compressor = zlib.compressobj(1, strategy=zlib.Z_RLE)
    parts = []
    for top in range(0, height, _BAND_ROWS):
        band = rows[top : top + _BAND_ROWS]
        filtered = np.full((len(band), 1 + band.shape[1]), _FILTER_UP, np.uint8)
        np.subtract(band[1:], band[:-1], out=filtered[1:, 1:])
        filtered[0, 1:] = band[0] - rows[top - 1] if top else band[0]
        parts.append(compressor.compress(filtered.data))
    parts.append(compressor.flush())
    # After the size come the bit depth, the colour type, and the compression, filter and interlace methods.
    header = struct.pack(">IIBBBBB", width, height, 8, _RGBA if channels == 4 else _RGB, 0, 0, 0)
    chunks = [_chunk(b"IHDR", header)]
    for keyword, text in (texts or {}).items():
        chunks.append(_chunk(b"tEXt", f"{keyword}\0{text}".encode("latin-1", "replace")))
    return b"".join([_SIGNATURE, *chunks, _chunk(b"IDAT", b"".join(parts)), _chunk(b"IEND", b"")])


def _chunk(kind: bytes, data: bytes) -> bytes:
    """Return a PNG chunk: its length, type, data and CRC."""
    return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(data, zlib.crc32(kind)))
