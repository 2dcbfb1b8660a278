"""Explaining one pixel, with numbers that are read back from the shaders that drew it."""

import copy
from dataclasses import replace

import moderngl
import numpy as np

from viewer.rendering.binding import bound
from viewer.rendering.context import Frame
from viewer.rendering.draw_list import Draw
from viewer.rendering.frame import draw_frame
from viewer.rendering.inspection import Corner, Inspection, LightTerms
from viewer.rendering.layout import Layout, Rect, surfaces_only
from viewer.rendering.output import Output
from viewer.rendering.pipeline import Pipeline
from viewer.scene.display import bare
from viewer.scene.material import declaration_of
from viewer.scene.schema.setting import Vector, screen_color


def inspect_pixel(pipeline: Pipeline, layout: Layout, x: int, y: int) -> Inspection | None:
    """The nearest surface at the centre of a pixel; None if there is none. Call it inside `Device.run`."""
    if (pane := layout.pane_at(x, y)) is None:
        return None
    scene, pixel = copy.copy(pane[1]), Rect(x, y, 1, 1)
    scene.display = bare(scene.display)
    alone = replace(layout, panes=[(pane[0], scene)], labels=[])
    picture = pipeline.frame(alone, 0, floats=True)._replace(premultiplied=False)
    terms = pipeline.frame(surfaces_only(alone), 0, floats=True, output=Output(term="identity"))
    number, high, low, is_hit = map(round, _drawn(terms, pixel))
    if not is_hit:
        return None
    probe = _Probe(terms, pixel, terms.viewports[0].draws[number], high << 16 | low)
    return probe.inspection(picture.viewports[0].draws[number], _drawn(picture, pixel))


def _drawn(frame: Frame, pixel: Rect) -> Vector:
    value = np.empty((1, 1, 4), np.float32)
    for _ in frame.framebuffer.tiles(pixel):
        draw_frame(frame)
        frame.framebuffer.read(pixel, value)
    return tuple(value[0, 0].tolist())


class _Probe:
    """Draws frames of the one primitive under the pixel, with another term each time."""

    def __init__(self, frame: Frame, pixel: Rect, draw: Draw, primitive: int) -> None:
        """`primitive` is counted within the draw."""
        self.number = int(draw.batch.rows[primitive])
        self.viewport = frame.viewports[0]._replace(draws=[draw._replace(only=self.number)])
        self.frame, self.pixel = frame._replace(viewports=[self.viewport]), pixel

    def term(self, name: str, light: int = -1) -> Vector:
        return _drawn(self.frame._replace(output=Output(term=name, light=light)), self.pixel)[:3]

    def inspection(self, real: Draw, color: Vector) -> Inspection:
        """`real` is the same draw with the program that makes the picture."""
        shading, fog, black = real.variant.shading, self.viewport.scene.fog, (0.0, 0.0, 0.0)
        is_lit = shading != "none"
        position, is_front = self.term("position"), bool(self.term("facing")[0])
        emission, ambient, environment, sky_diffuse, primary, secondary = (
            self.term(name) if is_lit else black
            for name in (
                "emission",
                "scene_ambient",
                "environment",
                "environment_diffuse",
                "primary",
                "secondary",
            )
        )
        lights = [self._light(index, place) for place, index in enumerate(real.lights) if is_lit]
        normal = self.term("normal") if is_lit else black
        corners = self._corners(real, position, is_front) if shading in ("gouraud", "none") else []
        if not is_lit:
            weights, colors = [each.weight for each in corners], [each.color for each in corners]
            primary = tuple(np.dot(weights, colors).tolist())
        declaration = declaration_of(real.material)
        return Inspection(
            pixel=(self.pixel.x, self.pixel.y),
            object=real.number,
            triangle=self.number,
            shading=shading,
            model=declaration.name,
            is_linear=declaration.physical,
            side="front" if is_front else "back",
            position=self._in_world(position, 1),
            normal=self._in_world(normal, 0),
            eye_position=position,
            eye_normal=normal,
            emission=emission,
            scene_ambient=ambient,
            environment=environment,
            lights=lights,
            corners=corners,
            primary=primary,
            secondary=secondary,
            texel=self.term("texel"),
            glow=self.term("emission_after_texture"),
            fog_factor=self.term("fog")[0],
            fog_color=black if fog is None else screen_color(fog.color)[:3],
            color=color,
            environment_diffuse=sky_diffuse,
            tone_map=self.viewport.scene.lighting.tone_map if is_lit and declaration.physical else "none",
        )

    def _light(self, index: int, place: int) -> LightTerms:
        n_dot_l, n_dot_h, _ = self.term("cosines", place)
        attenuation, spot, seen = (
            self.term(name, place)[0] for name in ("attenuation", "spot", "visibility")
        )
        ambient, diffuse, specular = (self.term(name, place) for name in ("ambient", "diffuse", "specular"))
        return LightTerms(index, n_dot_l, n_dot_h, attenuation, spot, ambient, diffuse, specular, seen)

    def _corners(self, real: Draw, position: Vector, is_front: bool) -> list[Corner]:
        """What the real vertex shader puts out, caught by transform feedback."""
        side = "v_front" if is_front or not dict(real.variant.switches)["TWO_SIDED"] else "v_back"
        varyings = ("v_position", "v_unlit" if real.variant.shading == "none" else side)
        _, program, geometry = next(bound(self.frame, self.viewport, [real], varyings=varyings))
        ctx, indices = self.frame.device.ctx, geometry.vertices.indices[self.number].astype(np.int32)
        caught = ctx.buffer(reserve=len(indices) * 7 * 4)
        geometry.array(program, ctx.buffer(indices)).transform(caught, moderngl.POINTS)
        rows = np.frombuffer(caught.read(), np.float32).reshape(-1, 7).astype(float)
        places = rows[:, :3]
        others = np.linalg.lstsq((places[1:] - places[0]).T, position - places[0])[0] if len(rows) > 1 else []
        return [
            Corner(self._in_world(row[:3], 1), tuple(row[3:6].tolist()), float(weight))
            for row, weight in zip(rows, [1 - sum(others), *others], strict=True)
        ]

    def _in_world(self, vector: Vector | np.ndarray, w: int) -> Vector:
        return tuple(np.linalg.solve(np.array(self.viewport.view.matrix), [*vector, w])[:3].tolist())
