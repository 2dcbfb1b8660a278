"""Shadow maps: the depth of the surfaces as each light, and each patch of the sky, sees them."""

from pyglm import glm

from viewer.gpu.uniforms import set_with_textures
from viewer.rendering.binding import set_raster
from viewer.rendering.frame_data import Frame, Viewport
from viewer.rendering.offsets import SEE_THROUGH
from viewer.rendering.shadows import Atlas
from viewer.rendering.uniforms import material_uniforms
from viewer.rendering.variants import pass_sources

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
    for draw in viewport.shadows.casters:
        is_opaque = draw.material.alpha_mode not in SEE_THROUGH
        program = frame.device.program(
            *pass_sources("shadow/caster", () if is_opaque else draw.variant.switches)
        )
        if not is_opaque:
            set_with_textures(frame.device, program, material_uniforms(viewport.scene, draw))
        culls = is_parallel and is_opaque and draw.culls_inside
        set_raster(frame, culled=draw.culled if culls else "none", offset=(atlas.slope_bias, _BIAS_STEPS))
        geometry, placed = frame.geometries.of_draw(draw), viewport.shadows.space * draw.placement.matrix
        for index in wanted:
            atlas.framebuffer.viewport = atlas.viewport(index)
            program["u_modelview_projection"].write(glm.mat4(atlas.maps[index] * placed))  # type: ignore[union-attr]
            geometry.draw(program, draw.batch)
    atlas.drawn = wanted.stop
