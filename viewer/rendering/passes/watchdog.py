"""The watchdog pass: counting the iterations of the loops that users' programs may never leave."""

from viewer.rendering.render_pass import OVER, Frame, Viewport, set_raster


def count_loops(frame: Frame, viewport: Viewport) -> None:
    """Give each program with unbounded loops a budget that is enough, or raise `ViewerError` if none is.

    If there are any such programs, this leaves the framebuffer's `loop_counts` target bound.
    """
    for row, draw in viewport.programs.items():
        if draw.budgets:
            from viewer.rendering.programs.watchdog import count_iterations

            raster = viewport.rasters[row]
            frame.framebuffer.set_viewport(viewport.rect, frame.framebuffer.loop_counts)
            set_raster(
                frame, depth_test=False, culled=raster.culled, blend=OVER, front_face=raster.front_face
            )
            count_iterations(frame.device, draw)
