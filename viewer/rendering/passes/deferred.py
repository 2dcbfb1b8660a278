"""The reflection integral of fine meshes, once for each pixel. `shaders/deferred/buffers.glsl` says why."""

import moderngl

from viewer.rendering.binding import bound, set_raster
from viewer.rendering.context import Frame, Viewport
from viewer.rendering.draw_list import Draw


def integrate(frame: Frame, viewport: Viewport) -> None:
    if not (draws := [each for each in viewport.draws if each.stored_as]):
        return
    framebuffer, buffers = frame.framebuffer, frame.framebuffer.g_buffer
    framebuffer.set_viewport(viewport.rect, buffers.draw_numbers)
    buffers.draw_numbers.clear()

    framebuffer.set_viewport(viewport.rect, buffers.surfaces)
    for each, program, geometry in bound(frame, viewport, _in_stage(draws, "store")):
        geometry.draw(program, each.batch)

    framebuffer.set_viewport(viewport.rect, buffers.reflected)
    for _, program, _ in bound(frame, viewport, _in_stage(draws, "integrate")):
        set_raster(frame, depth_test=False)
        frame.device.ctx.vertex_array(program, []).render(moderngl.TRIANGLES, 3)


def _in_stage(draws: list[Draw], stage: str) -> list[Draw]:
    return [each._replace(variant=each.variant._replace(deferred=stage)) for each in draws]
