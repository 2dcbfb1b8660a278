"""Picking the primitive at a pixel, and reading back shader values at that pixel or at its vertices.

A term is a named quantity of `shaders/debug/terms.glsl`, which a debug shader writes instead of the colour.
"""

import math
from collections.abc import Callable

import moderngl
import numpy as np

from viewer.gpu.uniforms import set_uniforms
from viewer.rendering.draws import Draw
from viewer.rendering.frame import draw_frame
from viewer.rendering.layout import Layout, Rect, surfaces_only
from viewer.rendering.passes import shadow, watchdog
from viewer.rendering.pipeline import Pipeline
from viewer.rendering.render_pass import Frame, bind_draws
from viewer.rendering.variants import Output
from viewer.scene.schema.setting import Vector

TermReader = Callable[..., Vector]  # takes a term's name and, optionally, an index into the draw's lights

_SEARCH_FANOUT = 16  # each step of the search for a primitive divides the candidates by this


def render_pixel(frame: Frame, pixel: Rect, render: Callable[[Frame], None] = draw_frame) -> Vector:
    """Draw only one pixel of a floating-point frame by calling `render`, and return its RGBA."""
    value = np.empty((1, 1, 4), np.float32)
    for _ in frame.framebuffer.tiles(pixel):
        render(frame)
        frame.framebuffer.read(pixel, value)
    return tuple(value[0, 0].tolist())


class Probe:
    """A reader of one primitive's terms, which redraws the primitive once for each term and caches it."""

    def __init__(self, frame: Frame, pixel: Rect, draw: Draw) -> None:
        """Probe `draw`, which is one primitive. `frame` must output a term and have its shadow maps drawn."""
        self.draw, self.primitive_index = draw, int(draw.batch.primitive_indices[0])
        self.viewport = frame.viewports[0]._replace(opaque=[self.draw])
        self.frame, self.pixel = frame._replace(viewports=[self.viewport]), pixel
        self._pixel_cache: dict[Output, Vector] = {}
        self._vertex_cache: dict[Output, np.ndarray] = {}

    def at_pixel(self, name: str, light: int = -1) -> Vector:
        """Return a term's three components at the pixel. `light` indexes the draw's lights.

        With a `light` of -1, a colour is summed over all lights, and any other term is the first light's.
        """
        if (output := Output(term=name, light=light)) not in self._pixel_cache:
            frame = self.frame._replace(output=output)
            self._pixel_cache[output] = render_pixel(frame, self.pixel, _draw_surfaces)[:3]
        return self._pixel_cache[output]

    def at_vertex(self, vertex: int) -> TermReader:
        """Return a function like `at_pixel` that reads terms at one of the primitive's vertices.

        This needs Gouraud shading. Without shading, only the terms "position" and "primary" can be read.
        """

        def read(name: str, light: int = -1) -> Vector:
            if (output := Output(term=name, light=light)) not in self._vertex_cache:
                self._vertex_cache[output] = self._capture_vertices(output)
            return tuple(self._vertex_cache[output][vertex, :3].tolist())

        return read

    def _capture_vertices(self, output: Output) -> np.ndarray:
        """Capture a term from the vertex shader by transform feedback, and return a row for each vertex."""
        variant = self.draw.variant
        is_back = variant.features.two_sided and not self.at_pixel("facing")[0]
        lit_varying = "v_back" if is_back else "v_front"
        primary = "v_unlit" if variant.shading == "none" else lit_varying
        # The debug shader writes every other term in place of the primary colour.
        dedicated_varyings = {"position": "v_position", "secondary": f"{primary}_secondary"}
        varying = dedicated_varyings.get(output.term or "", primary)
        frame, ctx = self.frame._replace(output=output), self.frame.device.ctx
        capture_draw = self.draw.with_batch(self.draw.batch, variant=variant._replace(varyings=(varying,)))
        _, program, geometry, _ = next(bind_draws(frame, self.viewport, [capture_draw]))
        indices = geometry.vertices.indices[self.primitive_index].astype(np.int32)
        bytes_per_vertex = 16 if varying == primary else 12  # a vec4 or a vec3
        feedback = ctx.buffer(reserve=len(indices) * bytes_per_vertex)
        geometry.vertex_array(program, ctx.buffer(indices)).transform(feedback, moderngl.POINTS)
        return np.frombuffer(feedback.read(), np.float32).reshape(len(indices), -1)


def probe_at(pipeline: Pipeline, layout: Layout, pixel: Rect) -> Probe | None:
    """Return a probe of the nearest primitive at a pixel, or None if there is no surface.

    The layout must have one pane. Call this inside `Device.run`.
    """
    term_frame = pipeline.build_frame(surfaces_only(layout), 0, floats=True, output=Output(term="identity"))
    viewport = term_frame.viewports[0]
    shadow.draw_maps(term_frame, viewport)
    for _ in term_frame.framebuffer.tiles(pixel):
        watchdog.count_loops(term_frame, viewport)
    # Several of Mesa's drivers get gl_PrimitiveID wrong. So split the draws into chunks, render each chunk's
    # index, and repeat with the chunk that covers the pixel until one primitive is left.
    draws = viewport.opaque
    while count := sum(draw.batch.count for draw in draws):
        chunk_size = math.ceil(count / _SEARCH_FANOUT)
        chunks = [draw.with_batch(batch) for draw in draws for batch in draw.batch.split(chunk_size)]
        frame = term_frame._replace(viewports=[viewport._replace(opaque=chunks)])
        index, _, _, is_hit = map(round, render_pixel(frame, pixel, _draw_surfaces))
        draws = [chunks[index]] if is_hit else []
        if is_hit and chunks[index].batch.count == 1:
            return Probe(term_frame, pixel, chunks[index])
    return None


def _draw_surfaces(frame: Frame) -> None:
    """Clear the first viewport and render its draws, giving each its index as `u_draw_number`.

    In a frame that outputs a term, `opaque` holds the alpha-blended draws too.
    """
    frame.framebuffer.set_viewport(frame.viewports[0].rect)
    frame.framebuffer.clear((0, 0, 0, 0), premultiplied=False)
    for index, command in enumerate(bind_draws(frame, frame.viewports[0], frame.viewports[0].opaque)):
        set_uniforms(command.program, {"u_draw_number": index})
        command.render()
