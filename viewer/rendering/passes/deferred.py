"""The reflection integral of fine meshes, once for each pixel. `shaders/deferred/buffers.glsl` says why."""

from viewer.rendering.binding import bind_draws, cover_viewport, set_raster
from viewer.rendering.frame_data import Frame, Viewport


def integrate(frame: Frame, viewport: Viewport) -> None:
    if not (draws := viewport.draws.deferred):
        return
    framebuffer, buffers = frame.framebuffer, frame.framebuffer.g_buffer
    framebuffer.set_viewport(viewport.rect, buffers.draw_numbers)
    buffers.draw_numbers.clear()

    framebuffer.set_viewport(viewport.rect, buffers.surfaces)
    for command in bind_draws(frame, viewport, draws, purpose="store"):
        command.render()

    framebuffer.set_viewport(viewport.rect, buffers.reflected)
    for command in bind_draws(frame, viewport, draws, purpose="integrate"):
        set_raster(frame, depth_test=False)
        cover_viewport(frame, command.program)
