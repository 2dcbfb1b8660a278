"""The shadow pass: rendering the casters' depth into the shadow maps of the lights and the environment."""

from dataclasses import replace

from viewer.rendering.draw_block import upload_blocks
from viewer.rendering.render_pass import Frame, Viewport, bind_draws
from viewer.rendering.shadows import ShadowAtlas, can_cull_back_faces

_DEPTH_BIAS_STEPS = 4  # the constant depth bias: glPolygonOffset's `units`


def draw_maps(frame: Frame, viewport: Viewport, max_maps: int | None = None) -> bool:
    """Draw the shadow maps that no earlier frame has drawn, and return whether there were any.

    `max_maps` limits the number of maps that this call draws in each atlas.
    """
    atlases = viewport.shadows.light_atlas, viewport.shadows.environment_atlas
    incomplete = [atlas for atlas in atlases if atlas is not None and atlas.drawn_count < len(atlas.maps)]
    for atlas in incomplete:
        _draw_atlas(frame, viewport, atlas, range(atlas.drawn_count, len(atlas.maps))[:max_maps])
    return bool(incomplete)


def _draw_atlas(frame: Frame, viewport: Viewport, atlas: ShadowAtlas, indices: range) -> None:
    """Render all the casters into an atlas's maps at `indices`, which must start at its `drawn_count`."""
    atlas.framebuffer.use()
    if not atlas.drawn_count:
        atlas.framebuffer.clear()
    # A directional light enters a watertight mesh through a front face, so back faces can be culled. A point
    # or spot light may be inside the mesh.
    is_orthographic = not any(matrix[i, 3] for matrix in atlas.maps for i in range(3))  # w is constant
    offset, draws = (atlas.slope_bias, _DEPTH_BIAS_STEPS), viewport.draws.draws
    rasters = [
        draw.raster._replace(
            culled=draw.back_face if is_orthographic and can_cull_back_faces(draw) else "none", offset=offset
        )
        for draw in draws
    ]
    blocks = frame.device.ctx.buffer(reserve=1, dynamic=True)
    light_viewport = viewport._replace(blocks=blocks, rasters=rasters)
    for index in indices:
        atlas.framebuffer.viewport = atlas.viewport(index)
        view = replace(viewport.view, matrix=viewport.shadows.from_world, projection=atlas.maps[index])
        upload_blocks(blocks, viewport.scene, view, viewport.draws)
        for command in bind_draws(frame, light_viewport, viewport.shadows.casters, purpose="shadow"):
            command.render()
    atlas.drawn_count = indices.stop
