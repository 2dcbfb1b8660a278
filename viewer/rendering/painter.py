"""Drawing one scene into the viewport of the bound framebuffer."""

from typing import Any

import moderngl
import numpy as np
from pyglm import glm

from viewer.gpu.device import Device
from viewer.gpu.textures import Table
from viewer.gpu.uniforms import set_uniforms
from viewer.rendering import uniforms
from viewer.rendering.draw_list import Draw, draw_list
from viewer.rendering.geometry import Geometries, Geometry
from viewer.rendering.lights import LIGHT_BYTES, packed
from viewer.rendering.terms import term_uniforms
from viewer.rendering.uniforms import Uniforms
from viewer.rendering.variants import Variant, sources
from viewer.rendering.view import View
from viewer.scene.light import MAX_LIGHTS
from viewer.scene.scene import Scene

# The framebuffer holds colours times their alpha wherever something is blended into it.
OVER = (moderngl.SRC_ALPHA, moderngl.ONE_MINUS_SRC_ALPHA, moderngl.ONE, moderngl.ONE_MINUS_SRC_ALPHA)
_REPLACE = (moderngl.SRC_ALPHA, moderngl.ZERO, moderngl.ONE, moderngl.ZERO)
_FIRST_UNIT = 1  # a sampler that is never set reads unit 0, and two types of sampler must not share a unit


def apply(device: Device, program: moderngl.Program, values: Uniforms) -> None:
    """Set uniforms, and bind each Table among them to a texture unit."""
    plain = dict(values)
    tables = [name for name, value in values.items() if isinstance(value, Table)]
    for unit, name in enumerate(tables, _FIRST_UNIT):
        plain[name] = unit
        if program.get(name, None) is not None:
            device.texture(values[name]).use(unit)
    set_uniforms(program, plain)


class Painter:
    """Holds a context's meshes, and draws surfaces. Call it inside `Device.run`."""

    def __init__(self, device: Device) -> None:
        self.device = device
        self.geometries = Geometries(device.ctx)
        self.lights = device.ctx.buffer(reserve=MAX_LIGHTS * LIGHT_BYTES, dynamic=True)

    def surfaces(self, scene: Scene, view: View, premultiplied: bool) -> None:
        """The lit surfaces, or the one term that the scene asks to see."""
        for mesh, recipe in self.geometries.lacking(scene):
            self.geometries.prepare(mesh, recipe)
        term = scene.display.term
        shown = None if term == "all" else term_uniforms(term, -1 if scene.display.term_light is None else 0)
        run = Pass(self, scene, view, shown)
        for draw in draw_list(scene, view, shows_term=shown is not None):
            mode = draw.material.alpha_mode if shown is None else "opaque"
            program = run.prepare(draw, OVER if mode == "blend" else _REPLACE if premultiplied else None)
            geometry = self.geometries.of(draw.item.mesh, draw.recipe)
            if mode == "blend" and len(draw.item.mesh.polygons):
                self.device.ctx.fbo.depth_mask = False
                geometry.draw_these(program, _far_to_near(geometry, draw, view))
                self.device.ctx.fbo.depth_mask = True
            else:
                geometry.draw(program, draw.part, self.device.llvmpipe)

    def numbers(self, scene: Scene, view: View, term: str) -> list[Draw]:
        """A raw term of the nearest surface at each pixel. Returns the draws that `identity` counts."""
        run = Pass(self, scene, view, term_uniforms(term, raw=True))
        draws = draw_list(scene, view, shows_term=True)
        for number, draw in enumerate(draws):
            program = run.prepare(draw)
            set_uniforms(program, {"u_draw_number": number})
            self.geometries.of(draw.item.mesh, draw.recipe).draw(program, draw.part)
        return draws


class Pass:
    """A run of draws. It sets only what differs from the draw before."""

    def __init__(self, painter: Painter, scene: Scene, view: View, extra: Uniforms | None = None) -> None:
        self._painter, self._scene, self._view = painter, scene, view
        self._shared = uniforms.scene_uniforms(scene, view) | (extra or {})
        self._variant: Variant | None = None
        self._program: Any = None
        self._material: Uniforms | None = None
        self._lights: Any = None
        self._raster: Any = None
        painter.lights.bind_to_uniform_block(0)

    def prepare(
        self, draw: Draw, blend: tuple[int, ...] | None = None, program: Any = None
    ) -> moderngl.Program:
        """Set all state for the draw, and return its program, or the one that is given in its place."""
        scene, view, device = self._scene, self._view, self._painter.device
        if draw.variant != self._variant:
            self._variant, self._program = draw.variant, program or device.program(*sources(draw.variant))
            self._material = None
        program = self._program
        if (material := uniforms.material_uniforms(scene, draw)) != self._material:
            self._material = material
            apply(device, program, self._shared | material)
        if (lights := (draw.lights, uniforms.reflectances(scene, draw))) != self._lights:
            self._lights = lights
            self._painter.lights.orphan()
            self._painter.lights.write(
                packed(uniforms.light_uniforms(scene, view, draw)) or bytes(LIGHT_BYTES)
            )
        for name, value in uniforms.object_uniforms(scene, view, draw).items():
            if (uniform := program.get(name, None)) is not None:
                uniform.write(value)
        if (raster := (draw.culled, blend)) != self._raster:
            self._raster = raster
            _set_raster(device.ctx, *raster)
        return program


def _set_raster(ctx: moderngl.Context, culled: str, blend: Any) -> None:
    flags = moderngl.DEPTH_TEST | moderngl.PROGRAM_POINT_SIZE
    if culled != "none":
        flags |= moderngl.CULL_FACE
        ctx.cull_face = culled
    if blend:
        flags |= moderngl.BLEND
        ctx.blend_func = blend
    ctx.enable_only(flags)


def _far_to_near(geometry: Geometry, draw: Draw, view: View) -> np.ndarray:
    triangles = geometry.vertices.triangles[geometry.numbers(draw.part)]
    toward_eye = glm.row(view.matrix * draw.placement.matrix, 2).xyz
    a, b, c = (geometry.vertices.positions @ np.array(toward_eye, np.float32))[triangles.T]
    return triangles[np.argsort(a + b + c, kind="stable")].astype(np.int32, copy=False)
