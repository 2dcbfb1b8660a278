"""The title, the caption and the panes' labels."""

from viewer.rendering.binding import OVER, fill_viewport, set_raster
from viewer.rendering.context import Frame


def draw(frame: Frame) -> None:
    set_raster(frame, depth_test=False, blend=OVER)
    for label in frame.layout.labels:
        frame.framebuffer.set_viewport(label.rect)
        fill_viewport(frame, "overlay/label", {"u_coverage": label.coverage, "u_color": label.color})
