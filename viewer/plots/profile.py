"""The levels of the pixels along the middle row of a pane."""

import copy

import numpy as np
from matplotlib.axes import Axes

from viewer.brdf.plots.style import LUMINANCE, Palette
from viewer.gpu.headless import headless
from viewer.plots.request import PaneView
from viewer.rendering.layout import Layout, Rect
from viewer.rendering.pipeline import shared_pipeline
from viewer.scene.display import bare
from viewer.scene.schema.setting import screen_color


def read(pane: PaneView) -> np.ndarray:
    """0 to 255, for each column of the pane, without its lines and markers."""
    scene, size = copy.copy(pane.scene), pane.size
    scene.display = bare(scene.display, keeps_term=True)
    layout = Layout(size, screen_color(scene.background), [(Rect(0, 0, *size), scene)], [])
    pixels = headless().run(lambda: shared_pipeline().pixels(layout, 0, floats=True))
    return 255 * pixels[size[1] // 2, :, :3].clip(0, 1) @ LUMINANCE


def draw(axes: Axes, levels: np.ndarray, palette: Palette) -> None:
    """Each level lies under its own column. The axes are as wide as the pane, so their numbers are inside."""
    columns = np.arange(len(levels)) + 0.5
    axes.fill_between(columns, levels, color=palette.grey, alpha=0.1, linewidth=0)
    axes.plot(columns, levels, color=palette.grey)
    for level in (0, 128, 255):
        axes.axhline(level, color=palette.grid, linewidth=0.8)
        axes.text(1, level + 3, str(level), color=palette.faint, fontsize=8.5, va="bottom")
    axes.set(xlim=(0, len(levels)), ylim=(-2, 285))
    axes.set_axis_off()
