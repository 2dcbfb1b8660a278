"""Setting the OpenGL state of a draw, or of an overlay: its program, uniforms, textures and raster state."""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple
from weakref import WeakValueDictionary

import moderngl
from pyglm import glm

from viewer.glsl.features import Features
from viewer.glsl.source import Snippet
from viewer.gpu.uniforms import Bindings, bindings_of, set_uniforms
from viewer.rendering.draw_block import BINDING, BLOCK_BYTES, block_stride
from viewer.rendering.draws import NO_OFFSET, Draw, Offset
from viewer.rendering.frame_data import Frame, Viewport
from viewer.rendering.geometry import Geometry
from viewer.rendering.output import term_uniforms
from viewer.rendering.uniforms import (
    Reflectances,
    Uniforms,
    light_uniforms,
    material_uniforms,
    packed,
    scene_uniforms,
)
from viewer.rendering.variants import Variant, pass_sources, sources
from viewer.rendering.view import View
from viewer.scene.schema.setting import Vector
from viewer.sky import sky_uniforms

# Blend functions. Both leave colours times their alpha in the framebuffer.
OVER = (moderngl.SRC_ALPHA, moderngl.ONE_MINUS_SRC_ALPHA, moderngl.ONE, moderngl.ONE_MINUS_SRC_ALPHA)
REPLACE = (moderngl.SRC_ALPHA, moderngl.ZERO, moderngl.ONE, moderngl.ZERO)

_OPAQUE_CASTER = Variant("shadow", "", Features(), Snippet("", ""))


@dataclass(frozen=True, eq=False)
class State:
    """The OpenGL state of a draw, apart from its uniform block. Draws whose states are equal share one."""

    lit: tuple[moderngl.Program, tuple[int, ...], Reflectances]  # the program, its lights, and the spectra
    material: Bindings


class Command(NamedTuple):
    """A draw, recorded for the device."""

    state: State
    program: moderngl.Program
    geometry: Geometry
    render: Callable[[], None]


_states: WeakValueDictionary[Hashable, State] = WeakValueDictionary()


def bind_draws(
    frame: Frame, viewport: Viewport, draws: list[Draw], blend: Any = None, purpose: str = ""
) -> Iterator[Command]:
    """Yield each draw's command with its state set, setting only what differs from the draw before.

    A `purpose` replaces that of the draws' own programs.
    """
    bind_block, stride = viewport.blocks.bind_to_uniform_block, block_stride(frame.device.ctx)
    rasters = viewport.rasters
    shared: dict[Hashable, tuple[Bindings, moderngl.Buffer]] = {}
    state = raster = None
    for draw in draws:
        command, row = draw.commands.get(purpose) or _record(frame, draw, purpose), draw.row
        if (new := command.state) is not state:
            if state is None or new.lit != state.lit:
                if new.lit not in shared:
                    shared[new.lit] = _shared_bindings(frame, viewport, new)
                bindings, lights = shared[new.lit]
                bindings.apply()
                lights.bind_to_uniform_block(0)
                state = None
            new.material.apply(state.material if state else None)
            state = new
        if rasters[row] != raster:
            raster = rasters[row]
            set_raster(frame, culled=raster.culled, offset=raster.offset, blend=blend)
        bind_block(BINDING, row * stride, BLOCK_BYTES)
        yield command


def set_raster(
    frame: Frame, depth_test: bool = True, culled: str = "none", offset: Offset = NO_OFFSET, blend: Any = None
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


def _record(frame: Frame, draw: Draw, purpose: str) -> Command:
    """Compile, upload and encode all of a draw that stays the same from frame to frame."""
    variant = draw.variant._replace(purpose=purpose) if purpose else draw.variant
    if purpose == "shadow" and not variant.features.is_see_through:
        variant = _OPAQUE_CASTER
    program = frame.device.program(*sources(variant), variant.varyings)
    if (block := program.get("Draw", None)) is not None:
        block.binding = BINDING  # type: ignore[union-attr]
    uniforms = material_uniforms(draw.material)
    del uniforms["u_material"]  # it is in the block
    key = (program, draw.lights, draw.spectra), bindings_of(frame.device, program, uniforms)
    geometry = frame.geometries.of(draw.item.mesh, *draw.form)
    state = _states.setdefault(key, State(*key))
    command = Command(state, program, geometry, geometry.renderer(program, draw.batch))
    draw.commands[purpose] = command
    return command


def _shared_bindings(frame: Frame, viewport: Viewport, state: State) -> tuple[Bindings, moderngl.Buffer]:
    """Encode what this frame gives to all the draws of one program and one set of lights."""
    program, lights, spectra = state.lit
    scene, view, shadows = viewport.scene, viewport.view, viewport.shadows
    uniforms = scene_uniforms(scene, view) | light_uniforms(scene, view, lights, spectra)
    if scene.lighting.shadows:
        uniforms |= shadows.uniforms | shadows.light_uniforms(lights)
    if scene.environment and viewport.draws.integrating:
        uniforms |= sky_uniforms(scene.environment)
    if viewport.draws.deferred:
        uniforms |= frame.framebuffer.g_buffer.uniforms
    if frame.output.shows_term(scene.display):
        uniforms |= term_uniforms(frame.output, scene.display)
    buffer = frame.device.ctx.buffer(packed(uniforms.pop("u_lights")))
    return bindings_of(frame.device, program, uniforms), buffer


def fill_viewport(frame: Frame, shader: str, values: Uniforms, features: Features | None = None) -> None:
    """Run a program such as "overlay/background" at every pixel of the viewport."""
    program = frame.device.program(*pass_sources(shader, features))
    bindings_of(frame.device, program, values).apply()
    cover_viewport(frame, program)


def cover_viewport(frame: Frame, program: moderngl.Program) -> None:
    """Draw the triangle of `shaders/overlay/cover.glsl`."""
    frame.device.ctx.vertex_array(program, []).render(moderngl.TRIANGLES, 3)


def draw_unlit(frame: Frame, view: View, geometry: Geometry, color: Vector, **values: Any) -> None:
    """Lines or dots of one colour, in eye space unless `values` give `shaders/overlay/line.vert` a matrix."""
    program = frame.device.program(*pass_sources("overlay/line"))
    defaults = {"u_modelview": glm.dmat4(), "u_normal_length": 0, "u_clipped": False, "u_dot_size": 0}
    set_uniforms(program, defaults | values | {"u_projection": view.projection, "u_color": color})
    geometry.draw(program)
