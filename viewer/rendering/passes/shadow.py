"""Shadow maps: the depth of the surfaces as each light, and each patch of the sky, sees them."""

from dataclasses import replace

from viewer.rendering.binding import bind_draws
from viewer.rendering.draw_block import upload_blocks
from viewer.rendering.draws import Raster
from viewer.rendering.frame_data import Frame, Viewport
from viewer.rendering.shadows import Atlas, culls_inside

_BIAS_STEPS = 4  # of the depth buffer, for a surface that faces the light


def draw_maps(frame: Frame, viewport: Viewport, most: int | None = None) -> bool:
    """Those that no earlier frame has drawn, or only the first few. Returns whether there were any."""
    atlases = viewport.shadows.of_lights, viewport.shadows.of_sky
    lacking = [each for each in atlases if each is not None and each.drawn < len(each.maps)]
    for atlas in lacking:
        _draw(frame, viewport, atlas, range(atlas.drawn, len(atlas.maps))[:most])
    return bool(lacking)


def _draw(frame: Frame, viewport: Viewport, atlas: Atlas, wanted: range) -> None:
    atlas.framebuffer.use()
    if not atlas.drawn:
        atlas.framebuffer.clear()
    # Parallel light enters a solid by a front face. A lamp may be inside one.
    is_parallel = not any(each[i, 3] for each in atlas.maps for i in range(3))
    offset, draws = (atlas.slope_bias, _BIAS_STEPS), viewport.draws.draws
    rasters = [Raster(d.back_face if is_parallel and culls_inside(d) else "none", offset) for d in draws]
    from_light = viewport._replace(blocks=frame.device.ctx.buffer(reserve=1, dynamic=True), rasters=rasters)
    for index in wanted:
        atlas.framebuffer.viewport = atlas.viewport(index)
        view = replace(viewport.view, matrix=viewport.shadows.space, projection=atlas.maps[index])
        upload_blocks(from_light.blocks, viewport.scene, view, viewport.draws)
        for command in bind_draws(frame, from_light, viewport.shadows.casters, purpose="shadow"):
            command.render()
    atlas.drawn = wanted.stop
