"""The difference pane: an image of where two panes differ, and a caption that says by how much.

A pane is one of the side-by-side views of a scene. Differences are in 8-bit levels, from 0 to 255.
"""

import numpy as np

from viewer.gpu.textures import Table
from viewer.rendering.arrangement import difference_caption
from viewer.rendering.layout import Label, Layout

_TOLERANCE = 2  # levels; rounding alone can explain this much
# The colour of each difference. Blue is within the tolerance, and all of them show on black and on white.
_RAMP = {
    1: (50, 80, 150),
    _TOLERANCE: (50, 80, 150),
    3: (150, 50, 190),
    24: (235, 60, 60),
    128: (255, 200, 40),
}


def difference_labels(layout: Layout, first: np.ndarray, second: np.ndarray) -> list[Label]:
    """Return the image and the caption of a layout's difference pane, given both panes' uint8 RGBA pixels.

    A pixel's difference is the largest of its channels'. Where there is none, the background shows.
    """
    cell = layout.difference
    assert cell is not None
    levels = (np.maximum(first, second) - np.minimum(first, second)).max(axis=2)
    palette = np.zeros((256, 4), np.uint8)
    palette[1:, :3] = np.transpose(
        [np.interp(range(1, 256), [*_RAMP], ramp) for ramp in zip(*_RAMP.values(), strict=True)]
    )
    palette[1:, 3] = 255
    size = f"at most {levels.max()}/255" if levels.any() else "none"
    if count := np.count_nonzero(levels > _TOLERANCE):
        size += f"; over {_TOLERANCE}/255 in {count:,} pixel{'s' if count > 1 else ''}"
    caption = difference_caption(layout, cell, f"Difference\n{size}")
    return [Label(cell.rect, Table(palette[levels], filter="nearest")), *caption]
