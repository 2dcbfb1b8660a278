"""A picture's size and its samples: the defaults, and what is allowed."""

from typing import Any

from viewer.errors import ViewerError
from viewer.scene.schema.arguments import whole

Size = tuple[int, int]

DEFAULT_SIZE = (1280, 720)
DEFAULT_SAMPLES = 4
MAX_SIDE = 16_384


def checked_size(size: Any) -> Size:
    if isinstance(size, str) or not hasattr(size, "__len__") or len(size) != 2:
        raise ViewerError(f"size: expected (width, height), got {size!r:.60}")
    return whole("width", size[0], 1, MAX_SIDE), whole("height", size[1], 1, MAX_SIDE)


def checked_samples(samples: Any) -> int:
    return whole("samples", samples, 0, 64)
