"""Explaining one pixel, with numbers that are read back from the shaders that drew it."""

import copy
from dataclasses import dataclass

import moderngl
import numpy as np

from viewer.gpu.uniforms import set_uniforms
from viewer.rendering.draw_list import Draw, draw_list
from viewer.rendering.framebuffer import Target
from viewer.rendering.geometry import Geometry
from viewer.rendering.inspection import Corner, Inspection, LightTerms
from viewer.rendering.layout import Layout, Rect
from viewer.rendering.painter import Pass
from viewer.rendering.pipeline import Canvas
from viewer.rendering.terms import term_uniforms
from viewer.rendering.variants import sources
from viewer.rendering.view import View, view_of
from viewer.scene.material import declaration_of
from viewer.scene.scene import Scene
from viewer.scene.schema.setting import Vector, rgba


def inspect_pixel(canvas: Canvas, layout: Layout, x: int, y: int) -> Inspection | None:
    """The nearest surface at the centre of a pixel; None if there is none. Call it inside `Device.run`."""
    if (pane := layout.pane_at(x, y)) is None:
        return None
    rect, scene, pixel = pane[0], _plain(pane[1]), Rect(x, y, 1, 1)
    target = canvas.target(layout.size, 0, floats=True)
    next(tile for tile in target.tiles() if tile.contains(x, y))
    canvas.draw(target, Layout(layout.size, layout.background, [(rect, scene)], []), only=pixel)
    color = _read(target, pixel)

    view = view_of(scene, rect.size)
    target.aim(rect, pixel)
    target.clear((0, 0, 0, 0))
    draws = canvas.painter.numbers(scene, view, "identity")
    number, high, low, is_hit = map(round, _read(target, pixel))
    if not is_hit:
        return None
    probe = _Probe(canvas, target, pixel, scene, view, draws[number], high << 16 | low)
    return probe.inspection(draw_list(scene, view)[number], color)


def _plain(scene: Scene) -> Scene:
    """The scene with all of its lighting, and nothing drawn over it."""
    plain = copy.copy(scene)
    plain.display = type(scene.display)(culling=scene.display.culling, point_size=scene.display.point_size)
    return plain


def _read(target: Target, pixel: Rect) -> Vector:
    value = np.empty((1, 1, 4), np.float32)
    target.read(pixel, value)
    return tuple(value[0, 0].tolist())


@dataclass
class _Probe:
    """Draws the one primitive under the pixel again and again, with another term each time."""

    canvas: Canvas
    target: Target
    pixel: Rect
    scene: Scene
    view: View
    draw: Draw
    primitive: int  # counted within the draw

    def __post_init__(self) -> None:
        self.geometry: Geometry = self.canvas.painter.geometries.of(self.draw.item.mesh, self.draw.recipe)
        self.is_point = not len(self.geometry.vertices.triangles)
        self.number = (
            self.primitive if self.is_point else int(self.geometry.numbers(self.draw.part)[self.primitive])
        )
        indices = [self.number] if self.is_point else self.geometry.vertices.triangles[self.number]
        self.indices = np.array(indices, np.int32)
        self.program = Pass(self.canvas.painter, self.scene, self.view).prepare(self.draw)

    def term(self, name: str, light: int = -1) -> Vector:
        set_uniforms(self.program, term_uniforms(name, light, raw=True))
        self.target.clear((0, 0, 0, 0))
        self.geometry.draw_these(
            self.program, self.indices, moderngl.POINTS if self.is_point else moderngl.TRIANGLES
        )
        return _read(self.target, self.pixel)[:3]

    def inspection(self, real: Draw, color: Vector) -> Inspection:
        """`real` is the same draw with the program that makes the picture."""
        shading, fog, black = real.variant.shading, self.scene.fog, (0.0, 0.0, 0.0)
        is_lit = shading != "none"
        position, is_front = self.term("place"), bool(self.term("facing")[0])
        emission, ambient, environment, primary, secondary = (
            self.term(name) if is_lit else black
            for name in ("emission", "scene_ambient", "environment", "primary", "secondary")
        )
        lights = [self._light(index, place) for place, index in enumerate(self.draw.lights) if is_lit]
        normal = self.term("normal") if is_lit else black
        texel, glow, fog_factor = self.term("texel"), self.term("glow"), self.term("fog")[0]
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
            position=tuple(_inverse(self.view, position, 1)),
            normal=tuple(_inverse(self.view, normal, 0)),
            eye_position=position,
            eye_normal=normal,
            emission=emission,
            scene_ambient=ambient,
            environment=environment,
            lights=lights,
            corners=corners,
            primary=primary,
            secondary=secondary,
            texel=texel,
            glow=glow,
            fog_factor=fog_factor,
            fog_color=black if fog is None else tuple(np.clip(rgba(fog.color)[:3], 0, 1).tolist()),
            color=color,
        )

    def _light(self, index: int, place: int) -> LightTerms:
        n_dot_l, n_dot_h, _ = self.term("cosines", place)
        attenuation, spot = (self.term(name, place)[0] for name in ("attenuation", "spot"))
        ambient, diffuse, specular = (self.term(name, place) for name in ("ambient", "diffuse", "specular"))
        return LightTerms(index, n_dot_l, n_dot_h, attenuation, spot, ambient, diffuse, specular)

    def _corners(self, real: Draw, position: Vector, is_front: bool) -> list[Corner]:
        """What the real vertex shader puts out, caught by transform feedback."""
        side = "v_front" if is_front or not dict(real.variant.switches)["TWO_SIDED"] else "v_back"
        varyings = ("v_position", "v_unlit" if real.variant.shading == "none" else side)
        device = self.canvas.device
        program = device.program(sources(real.variant)[0], varyings=varyings)
        Pass(self.canvas.painter, self.scene, self.view).prepare(real, program=program)
        caught = device.ctx.buffer(reserve=len(self.indices) * 7 * 4)
        self.geometry.array(program, device.ctx.buffer(self.indices)).transform(caught, moderngl.POINTS)
        rows = np.frombuffer(caught.read(), np.float32).reshape(-1, 7).astype(float)
        places = rows[:, :3]
        others = np.linalg.lstsq((places[1:] - places[0]).T, position - places[0])[0] if len(rows) > 1 else []
        return [
            Corner(tuple(_inverse(self.view, row[:3], 1)), tuple(row[3:6].tolist()), float(weight))
            for row, weight in zip(rows, [1 - sum(others), *others], strict=True)
        ]


def _inverse(view: View, vector: Vector | np.ndarray, w: int) -> list[float]:
    """From eye space to the world."""
    return np.linalg.solve(np.array(view.matrix), [*vector, w])[:3].tolist()
