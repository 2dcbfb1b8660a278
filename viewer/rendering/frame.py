"""The render passes of a frame, in order. The window, headless pictures and arrays are all drawn by this."""

from viewer.rendering.passes import (
    axes,
    background,
    deferred,
    grid,
    ground,
    labels,
    lines,
    markers,
    opaque,
    shadow,
    transparent,
    watchdog,
)
from viewer.rendering.render_pass import Frame


def draw_frame(frame: Frame) -> None:
    background.clear(frame)
    for viewport in frame.viewports:
        shadow.draw_maps(frame, viewport)
        watchdog.count_loops(frame, viewport)
        deferred.integrate(frame, viewport)
        frame.framebuffer.set_viewport(viewport.rect)
        background.draw(frame, viewport)
        ground.draw(frame, viewport)
        grid.draw(frame, viewport)
        opaque.draw(frame, viewport)
        transparent.draw(frame, viewport)
        lines.draw(frame, viewport)
        markers.draw(frame, viewport)
        axes.draw(frame, viewport)
    labels.draw(frame)
