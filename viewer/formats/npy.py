"""NumPy's .npy format: parsing a header, and writing an array.

The header is parsed separately because `numpy.load` would allocate whatever size it declares.
"""

import io
from typing import IO

import numpy as np


def read_npy_header(stream: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype]:
    """Read a .npy header and return (shape, is Fortran order, dtype). The stream is left at the data."""
    npy = np.lib.format
    read_header = npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0
    return read_header(stream)


def npy_bytes(array: np.ndarray) -> bytes:
    """Return the contents of a .npy file that holds the array."""
    np.save(stream := io.BytesIO(), array, allow_pickle=False)
    return stream.getvalue()
