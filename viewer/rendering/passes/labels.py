"""The label pass: the title, the caption, the panes' labels and the plots, as images over the picture."""

from viewer.rendering.layout import Label
from viewer.rendering.render_pass import OVER, Frame, fill_viewport, set_raster


def draw(frame: Frame) -> None:
    """Alpha-blend all of the layout's labels over the picture."""
    set_raster(frame, depth_test=False, blend=OVER)
    for label in frame.layout.labels:
        draw_label(frame, label)


def draw_label(frame: Frame, label: Label) -> None:
    """Draw one label into its rectangle, which becomes the viewport. The caller sets the blend function."""
    frame.framebuffer.set_viewport(label.rect)
    fill_viewport(frame, "overlay/label", {"u_image": label.image, "u_color": label.color})
