"""The deferred pass: the reflection integral (image-based lighting) of dense meshes, once for each pixel.

The opaque pass then fetches the result. `shaders/deferred/buffers.glsl` explains why this is faster.
"""

from functools import partial

from viewer.rendering.render_pass import Frame, Viewport, bind_draws, draw_fullscreen_triangle, set_raster


def integrate(frame: Frame, viewport: Viewport) -> None:
    """Render the deferred draws into the G-buffer, and evaluate each one's integral in screen space.

    If there are any such draws, this leaves the G-buffer bound.
    """
    if not (draws := viewport.draws.deferred):
        return
    framebuffer, g_buffer = frame.framebuffer, frame.framebuffer.g_buffer
    framebuffer.set_viewport(viewport.rect, g_buffer.draw_ids)
    g_buffer.draw_ids.clear()

    framebuffer.set_viewport(viewport.rect, g_buffer.surfaces)
    for command in bind_draws(frame, viewport, draws, purpose="store"):
        command.render()

    framebuffer.set_viewport(viewport.rect, g_buffer.reflected)
    for draw, command in zip(draws, bind_draws(frame, viewport, draws, purpose="integrate"), strict=True):
        set_raster(frame, depth_test=False)
        render = partial(draw_fullscreen_triangle, frame, command.program)
        viewport.slow_draws[draw.row].render_screen(frame.device, render)
