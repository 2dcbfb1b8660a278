"""Setting the OpenGL state that a draw needs: its program, uniforms, textures, lights and raster state."""

from collections.abc import Iterator
from typing import Any

import moderngl

from viewer.gpu.uniforms import set_uniforms, set_with_textures
from viewer.rendering import uniforms
from viewer.rendering.draw_list import Draw
from viewer.rendering.frame_data import Frame, Viewport
from viewer.rendering.geometry import Geometry
from viewer.rendering.lights import packed
from viewer.rendering.offsets import NO_OFFSET, Offset
from viewer.rendering.output import term_uniforms
from viewer.rendering.relay import set_relay
from viewer.rendering.uniforms import Uniforms
from viewer.rendering.variants import sources

# Blend functions. Both leave colours times their alpha in the framebuffer.
OVER = (moderngl.SRC_ALPHA, moderngl.ONE_MINUS_SRC_ALPHA, moderngl.ONE, moderngl.ONE_MINUS_SRC_ALPHA)
REPLACE = (moderngl.SRC_ALPHA, moderngl.ZERO, moderngl.ONE, moderngl.ZERO)


def bound(
    frame: Frame, viewport: Viewport, draws: list[Draw], blend: Any = None, varyings: tuple[str, ...] = ()
) -> Iterator[tuple[Draw, moderngl.Program, Geometry]]:
    """Each draw in turn, with its state set. Only what differs from the draw before is set again."""
    if not draws:
        return
    scene, view, display = viewport.scene, viewport.view, viewport.scene.display
    shared = uniforms.scene_uniforms(scene, view) | viewport.shadows.uniforms
    shared["u_material"] = uniforms.MATERIAL_CONSTANTS
    if shows_term := frame.output.shows_term(display):
        shared |= term_uniforms(frame.output, display)
    if any(draw.draw_id for draw in draws):
        shared |= frame.framebuffer.g_buffer.uniforms
    if draws[0].variant.deferred == "light":
        shared["u_stored_0"], shared["u_stored_1"] = frame.framebuffer.surfaces.color_attachments
    variant = last_material = last_lit_by = raster = None
    for number, draw in enumerate(draws):
        if draw.variant != variant:
            variant, last_material = draw.variant, None
            program = frame.device.program(*sources(variant), varyings)
            free_unit = set_with_textures(frame.device, program, shared)
        material = uniforms.material_uniforms(scene, draw)
        lit_by = draw.lights, uniforms.reflectances(scene, draw)
        new_material, new_lights = material != last_material, lit_by != last_lit_by
        last_material, last_lit_by = material, lit_by
        if new_material:
            set_with_textures(frame.device, program, material, free_unit)
        if new_lights:
            set_lights(frame, lights := uniforms.light_uniforms(scene, view, draw))
        if variant.is_relayed and (new_material or new_lights):
            set_relay(frame.relay_buffer, material, lights)
        if scene.lighting.shadows:
            set_uniforms(program, viewport.shadows.light_uniforms(draw.lights))
        if (draw.culled, draw.offset) != raster:
            raster = draw.culled, draw.offset
            set_raster(frame, culled=draw.culled, offset=draw.offset, blend=blend)
        if shows_term:
            set_uniforms(program, {"u_draw_number": number})
        for name, value in uniforms.object_uniforms(scene, view, draw).items():
            if (uniform := program.get(name, None)) is not None:
                uniform.write(value)  # type: ignore[union-attr]
        yield draw, program, frame.geometries.of_draw(draw)


def set_lights(frame: Frame, lights: list[Uniforms]) -> None:
    frame.light_buffer.bind_to_uniform_block(0)
    frame.light_buffer.orphan()
    frame.light_buffer.write(packed(lights))


def set_raster(
    frame: Frame,
    depth_test: bool = True,
    culled: str = "none",
    offset: Offset = NO_OFFSET,
    blend: Any = None,
) -> None:
    ctx, flags = frame.device.ctx, moderngl.PROGRAM_POINT_SIZE | moderngl.DEPTH_TEST * depth_test
    if culled != "none":
        flags |= moderngl.CULL_FACE
        ctx.cull_face = culled
    if blend:
        flags |= moderngl.BLEND
        ctx.blend_func = blend
    ctx.enable_only(flags)
    ctx.polygon_offset = offset
