"""Reading any term of `shaders/debug/terms.glsl` at a pixel, or at the vertices of the primitive there."""

import math
from collections.abc import Callable

import moderngl
import numpy as np

from viewer.gpu.uniforms import set_uniforms
from viewer.rendering.binding import bind_draws
from viewer.rendering.draws import Draw
from viewer.rendering.frame import draw_frame
from viewer.rendering.frame_data import Frame
from viewer.rendering.layout import Layout, Rect, surfaces_only
from viewer.rendering.output import Output
from viewer.rendering.passes import shadow
from viewer.rendering.pipeline import Pipeline
from viewer.scene.schema.setting import Vector

Reader = Callable[..., Vector]  # takes a term's name, and a light's place among the draw's lights

_PARTS = 16  # that each step of the search for a primitive tells apart


def color_at(frame: Frame, pixel: Rect, draw: Callable[[Frame], None] = draw_frame) -> Vector:
    value = np.empty((1, 1, 4), np.float32)
    for _ in frame.framebuffer.tiles(pixel):
        draw(frame)
        frame.framebuffer.read(pixel, value)
    return tuple(value[0, 0].tolist())


class Probe:
    """Draws one primitive again and again, with another term each time."""

    def __init__(self, frame: Frame, pixel: Rect, draw: Draw) -> None:
        """`frame` shows a term, and has its shadow maps. The draw's batch is one primitive."""
        self.draw, self.number = draw, int(draw.batch.rows[0])
        self.viewport = frame.viewports[0]._replace(opaque=[self.draw])
        self._frame, self._pixel = frame._replace(viewports=[self.viewport]), pixel
        self._at_pixel: dict[Output, Vector] = {}
        self._at_vertices: dict[Output, np.ndarray] = {}

    def at_pixel(self, name: str, light: int = -1) -> Vector:
        if (output := Output(term=name, light=light)) not in self._at_pixel:
            frame = self._frame._replace(output=output)
            self._at_pixel[output] = color_at(frame, self._pixel, _draw_surfaces)[:3]
        return self._at_pixel[output]

    def at_vertex(self, vertex: int) -> Reader:
        """In Gouraud shading; without shading, for the terms "position" and "primary"."""

        def read(name: str, light: int = -1) -> Vector:
            if (output := Output(term=name, light=light)) not in self._at_vertices:
                self._at_vertices[output] = self._caught(output)
            return tuple(self._at_vertices[output][vertex, :3].tolist())

        return read

    def _caught(self, output: Output) -> np.ndarray:
        """What the vertex shader puts out, by transform feedback: a row for each vertex."""
        variant = self.draw.variant
        is_back = variant.features.two_sided and not self.at_pixel("facing")[0]
        color = "v_unlit" if variant.shading == "none" else "v_back" if is_back else "v_front"
        varying = {"position": "v_position", "secondary": f"{color}_secondary"}.get(output.term or "", color)
        frame, ctx = self._frame._replace(output=output), self._frame.device.ctx
        capturing = self.draw.with_batch(self.draw.batch, variant=variant._replace(varyings=(varying,)))
        _, program, geometry, _ = next(bind_draws(frame, self.viewport, [capturing]))
        indices = geometry.vertices.indices[self.number].astype(np.int32)
        caught = ctx.buffer(reserve=len(indices) * (4 if varying == color else 3) * 4)
        geometry.array(program, ctx.buffer(indices)).transform(caught, moderngl.POINTS)
        return np.frombuffer(caught.read(), np.float32).reshape(len(indices), -1)


def probe_at(pipeline: Pipeline, layout: Layout, pixel: Rect) -> Probe | None:
    """Of the nearest surface there, in a layout of one pane. Call it inside `Device.run`."""
    terms = pipeline.frame(surfaces_only(layout), 0, floats=True, output=Output(term="identity"))
    viewport = terms.viewports[0]
    shadow.draw_maps(terms, viewport)
    # Several of Mesa's drivers get gl_PrimitiveID wrong. So draws are numbered, and split until one is left.
    draws = viewport.opaque
    while count := sum(draw.batch.count for draw in draws):
        most = math.ceil(count / _PARTS)
        parts = [draw.with_batch(part) for draw in draws for part in draw.batch.split(most)]
        frame = terms._replace(viewports=[viewport._replace(opaque=parts)])
        number, _, _, is_hit = map(round, color_at(frame, pixel, _draw_surfaces))
        draws = [parts[number]] if is_hit else []
        if is_hit and parts[number].batch.count == 1:
            return Probe(terms, pixel, parts[number])
    return None


def _draw_surfaces(frame: Frame) -> None:
    frame.framebuffer.set_viewport(frame.viewports[0].rect)
    frame.framebuffer.clear((0, 0, 0, 0), premultiplied=False)
    for number, command in enumerate(bind_draws(frame, frame.viewports[0], frame.viewports[0].opaque)):
        set_uniforms(command.program, {"u_draw_number": number})
        command.render()
