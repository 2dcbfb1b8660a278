"""The title, the caption, the panes' labels and the plots."""

from viewer.rendering.binding import OVER, fill_viewport, set_raster
from viewer.rendering.frame_data import Frame
from viewer.rendering.layout import Label


def draw(frame: Frame) -> None:
    set_raster(frame, depth_test=False, blend=OVER)
    for label in frame.layout.labels:
        draw_label(frame, label)


def draw_label(frame: Frame, label: Label) -> None:
    frame.framebuffer.set_viewport(label.rect)
    fill_viewport(frame, "overlay/label", {"u_picture": label.picture, "u_color": label.color})
