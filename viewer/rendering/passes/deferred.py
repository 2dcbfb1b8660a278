"""Fine meshes' costly lighting, once for each pixel. `shaders/deferred/buffers.glsl` says why."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from viewer.rendering.binding import bound, set_raster
from viewer.rendering.draw_list import Draw
from viewer.rendering.frame_data import Frame, Viewport
from viewer.rendering.overlay import cover_viewport
from viewer.scene.material import declaration_of

# With fewer lights, or more pixels of the viewport for each triangle, storing costs more than it saves.
_FEWEST_LIGHTS, _MOST_PIXELS = 4, 20
# The switches that need no more of a pixel than its position and normal.
_DEFERRABLE = {"ATTENUATION", "SPOTS", "FADES", "AMBIENT_LIGHTS", "TONE_MAP", "SPECULAR_EXTENSIONS"}


def integrate(frame: Frame, viewport: Viewport) -> None:
    if not (draws := [each for each in viewport.draws if each.draw_id]):
        return
    framebuffer, buffers = frame.framebuffer, frame.framebuffer.g_buffer
    framebuffer.set_viewport(viewport.rect, buffers.draw_numbers)
    buffers.draw_numbers.clear()

    framebuffer.set_viewport(viewport.rect, buffers.surfaces)
    for each, program, geometry in bound(frame, viewport, [_in_stage(each, "store") for each in draws]):
        geometry.draw(program, each.batch)

    framebuffer.set_viewport(viewport.rect, buffers.reflected)
    for _, program, _ in bound(frame, viewport, [_in_stage(each, "integrate") for each in draws]):
        set_raster(frame, depth_test=False)
        cover_viewport(frame, program)


def pays_to_light(frame: Frame, viewport: Viewport, draw: Draw) -> bool:
    """Whether `lit_afterwards` gives this draw's own pixels, and sooner."""
    is_costly = (
        frame.device.driver.shades_whole_blocks
        and len(draw.lights) >= _FEWEST_LIGHTS
        and draw.batch.count * _MOST_PIXELS >= viewport.rect.width * viewport.rect.height
    )
    return is_costly and not frame.framebuffer.samples and _needs_only_its_surface(draw)


def _needs_only_its_surface(draw: Draw) -> bool:
    on = {name for name, value in draw.variant.switches if value}
    return (
        not (draw.variant.shows_term or "IS_SEE_THROUGH" in on)
        and {"PER_PIXEL", "MODEL_IS_ISOTROPIC"} <= on
        and {name.removeprefix("HAS_") for name in on if name.startswith("HAS_")} <= _DEFERRABLE
        and declaration_of(draw.material).is_builtin
    )


@contextmanager
def lit_afterwards(frame: Frame, viewport: Viewport, first: Draw, blend: Any) -> Iterator[list[Draw]]:
    """Gives a draw that only stores its surface, and then lights every pixel that has a depth.

    So it must be the viewport's first. To pass over another draw's pixels would take a `discard`, with which
    llvmpipe tests depth only after it has lit a pixel.
    """
    frame.framebuffer.set_viewport(viewport.rect, frame.framebuffer.surfaces)
    yield [_in_stage(first, "store")]

    frame.framebuffer.set_viewport(viewport.rect)
    with frame.framebuffer.only_where_drawn():
        for _, program, _ in bound(frame, viewport, [_in_stage(first, "light")]):
            set_raster(frame, blend=blend)
            cover_viewport(frame, program)


def _in_stage(draw: Draw, stage: str) -> Draw:
    """Only the stage that runs the lighting equation has a use for the relay."""
    is_relayed = draw.variant.is_relayed and stage == "light"
    return draw._replace(variant=draw.variant._replace(deferred=stage, is_relayed=is_relayed))
