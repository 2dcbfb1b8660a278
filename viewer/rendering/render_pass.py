"""What a render pass works with: its `Frame` and `Viewport`, and the functions that set OpenGL state.

`bind_draws` sets the program, uniforms, textures and rasteriser state for the draws of lit surfaces.
`fill_viewport` and `draw_unlit` draw overlays. A purpose is the job of a shader variant, such as "shadow".
A draw is the share of an object that one draw call renders, and a pane is one side-by-side view.
"""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple
from weakref import WeakValueDictionary

import moderngl
import numpy as np
from pyglm import glm

from viewer.glsl.features import Features
from viewer.gpu.device import Device
from viewer.gpu.uniforms import Bindings, encode_bindings, set_uniforms
from viewer.ibl import ibl_uniforms
from viewer.rendering.draw_block import BLOCK_BINDING, BLOCK_BYTES, LIGHTS_BINDING, block_stride
from viewer.rendering.draw_list import DrawList
from viewer.rendering.draws import NO_OFFSET, Draw, Offset, Raster
from viewer.rendering.framebuffer import Framebuffer
from viewer.rendering.geometry import Geometry, GeometryCache
from viewer.rendering.layout import Layout, Rect
from viewer.rendering.shadows import Shadows
from viewer.rendering.slow_draws import SlowDraw
from viewer.rendering.uniforms import (
    Reflectances,
    Uniforms,
    light_uniforms,
    material_uniforms,
    pack_lights,
    scene_uniforms,
)
from viewer.rendering.variants import Output, pass_sources, term_uniforms, variant_sources, with_purpose
from viewer.rendering.view import View
from viewer.scene.scene import Scene
from viewer.scene.schema.setting import Vector

if TYPE_CHECKING:
    from viewer.rendering.programs.program_draw import ProgramDraw

# Blend functions for a source with straight alpha. Both leave premultiplied alpha in the framebuffer.
OVER = (moderngl.SRC_ALPHA, moderngl.ONE_MINUS_SRC_ALPHA, moderngl.ONE, moderngl.ONE_MINUS_SRC_ALPHA)
REPLACE = (moderngl.SRC_ALPHA, moderngl.ZERO, moderngl.ONE, moderngl.ZERO)


class Viewport(NamedTuple):
    """One pane, ready to be drawn: its retained draw list, and all that depends on this frame's camera."""

    rect: Rect
    scene: Scene
    view: View
    draws: DrawList
    opaque: list[Draw]  # in drawing order; a debug view blends nothing, so then all draws are here
    blended: list[Draw]  # sorted back to front, by object
    blocks: moderngl.Buffer  # the uniform buffer, with a block for each draw
    rasters: list[Raster]  # each draw's culling and polygon offset, indexed by `Draw.row`
    shadows: Shadows
    slow_draws: dict[int, SlowDraw]  # those that may need several draw calls, by `Draw.row`
    programs: dict[int, "ProgramDraw"]  # those that run a user's program, by `Draw.row`


class Frame(NamedTuple):
    """Everything that is needed to draw one picture: its contents, its render target and the device."""

    layout: Layout
    viewports: list[Viewport]
    output: Output
    premultiplied: bool  # whether the framebuffer holds premultiplied alpha
    framebuffer: Framebuffer
    device: Device
    geometries: GeometryCache


@dataclass(frozen=True, eq=False)
class DrawState:
    """The OpenGL state of a draw, apart from its uniform block. Draws with equal states share one."""

    lighting: tuple[moderngl.Program, tuple[int, ...], Reflectances]  # program, light indices and spectra
    material: Bindings


class Command(NamedTuple):
    """A draw that is recorded for the device. Once its state is bound, `render` issues the draw call."""

    state: DrawState | None  # None for a user's program, which sets its own
    program: moderngl.Program
    geometry: Geometry
    render: Callable[[], None]


_interned_states: WeakValueDictionary[Hashable, DrawState] = WeakValueDictionary()


def bind_draws(
    frame: Frame, viewport: Viewport, draws: list[Draw], blend: Any = None, purpose: str = ""
) -> Iterator[Command]:
    """Bind each draw's OpenGL state in turn, and yield its command for the caller to render.

    Only state that differs from the previous draw's is set. `blend` is a blend function, or None for no
    blending. A `purpose` selects that shader variant instead of each draw's own.
    """
    bind_block, stride = viewport.blocks.bind_to_uniform_block, block_stride(frame.device.ctx)
    rasters, slow_draws = viewport.rasters, {} if purpose else viewport.slow_draws
    programs = {} if purpose else viewport.programs
    # Recording uploads textures, which would displace a bound one, so it comes first.
    commands = [
        None if draw.row in programs else draw.commands.get(purpose) or _record_command(frame, draw, purpose)
        for draw in draws
    ]
    frame_uniforms: dict[Hashable, tuple[Bindings, moderngl.Buffer]] = {}
    state = raster = None
    for draw, command in zip(draws, commands, strict=True):
        row = draw.row
        if command is None:
            command, state = _bind_program(frame, programs[row], draw), None
        elif (new_state := command.state) is not state:
            assert new_state is not None
            if state is None or new_state.lighting != state.lighting:
                if new_state.lighting not in frame_uniforms:
                    frame_uniforms[new_state.lighting] = _encode_frame_uniforms(frame, viewport, new_state)
                bindings, lights_ubo = frame_uniforms[new_state.lighting]
                bindings.apply()
                lights_ubo.bind_to_uniform_block(LIGHTS_BINDING)
                state = None  # so that all of the material's bindings are applied
            new_state.material.apply(state.material if state else None)
            state = new_state
        if rasters[row] != raster:
            raster = rasters[row]
            set_raster(
                frame, culled=raster.culled, offset=raster.offset, blend=blend, front_face=raster.front_face
            )
        bind_block(BLOCK_BINDING, offset=row * stride, size=BLOCK_BYTES)
        yield _split_command(frame, draw, command, slow_draws[row]) if row in slow_draws else command


def _bind_program(frame: Frame, program_draw: "ProgramDraw", draw: Draw) -> Command:
    """Set the uniforms and textures of a user's program for the frame's output, and return the command."""
    program = program_draw.bind(frame.output.term or "picture", draw.batch)
    return Command(None, program, program_draw.geometry, program_draw.draw_call(program, draw.batch))


def _split_command(frame: Frame, draw: Draw, command: Command, slow: SlowDraw) -> Command:
    """Return a slow draw's command, changed to render in as many draw calls as keep each one short."""

    mesh, batch = draw.item.mesh, draw.batch

    def render_range(start: int, stop: int) -> None:
        command.geometry.draw_call(command.program, batch.subrange(start, stop))()

    def corners_in_range(start: int, stop: int) -> np.ndarray:
        return mesh.drawn_positions[mesh.triangles[batch.subrange(start, stop).primitive_indices]]

    render = partial(slow.render, frame.device, batch.count, render_range, corners_in_range)
    return command._replace(render=render)


def set_raster(
    frame: Frame,
    depth_test: bool = True,
    culled: str = "none",
    offset: Offset = NO_OFFSET,
    blend: Any = None,
    front_face: str = "ccw",
) -> None:
    """Set all the rasteriser state: depth test, culling, polygon offset, blend function and front face."""
    ctx, flags = frame.device.ctx, moderngl.PROGRAM_POINT_SIZE
    if depth_test:
        flags |= moderngl.DEPTH_TEST
    if culled != "none":
        flags |= moderngl.CULL_FACE
        ctx.cull_face = culled
    if blend:
        flags |= moderngl.BLEND
        ctx.blend_func = blend
    ctx.enable_only(flags)
    ctx.polygon_offset, ctx.front_face = offset, front_face


def _record_command(frame: Frame, draw: Draw, purpose: str) -> Command:
    """Compile, upload and encode all of a draw that is the same in every frame, and cache it on the draw."""
    variant = with_purpose(draw.variant, purpose) if purpose else draw.variant
    program = frame.device.program(*variant_sources(variant), variant.varyings)
    if (block := program.get("Draw", None)) is not None:
        block.binding = BLOCK_BINDING  # type: ignore[union-attr]
    uniforms = material_uniforms(draw.material)
    del uniforms["u_material"]  # the draw's uniform block holds it
    key = (program, draw.lights, draw.spectra), encode_bindings(frame.device, program, uniforms)
    geometry = frame.geometries.of(draw.item.mesh, *draw.vertex_source)
    state = _interned_states.setdefault(key, DrawState(*key))
    command = Command(state, program, geometry, geometry.draw_call(program, draw.batch))
    draw.commands[purpose] = command
    return command


def _encode_frame_uniforms(
    frame: Frame, viewport: Viewport, state: DrawState
) -> tuple[Bindings, moderngl.Buffer]:
    """Encode this frame's uniforms for all draws that share a program and a set of lights.

    Return the bindings, and the uniform buffer of the lights.
    """
    program, lights, spectra = state.lighting
    scene, view, shadows = viewport.scene, viewport.view, viewport.shadows
    uniforms = scene_uniforms(scene, view) | light_uniforms(scene, view, lights, spectra)
    if scene.lighting.shadows:
        uniforms |= shadows.uniforms | shadows.light_uniforms(lights)
    if scene.environment and viewport.draws.integrating:
        uniforms |= ibl_uniforms(scene.environment)
    if viewport.draws.deferred:
        uniforms |= frame.framebuffer.g_buffer.uniforms
    if frame.output.shows_term(scene.display):
        uniforms |= term_uniforms(frame.output, scene.display)
    buffer = frame.device.ctx.buffer(pack_lights(uniforms.pop("u_lights")))
    return encode_bindings(frame.device, program, uniforms), buffer


def fill_viewport(frame: Frame, shader: str, values: Uniforms, features: Features | None = None) -> None:
    """Run a full-screen shader, such as "overlay/background", over the viewport with these uniform values."""
    program = frame.device.program(*pass_sources(shader, features))
    encode_bindings(frame.device, program, values).apply()
    draw_fullscreen_triangle(frame, program)


def draw_fullscreen_triangle(frame: Frame, program: moderngl.Program) -> None:
    """Draw the triangle of `shaders/overlay/cover.glsl`, which covers the whole viewport."""
    frame.device.ctx.vertex_array(program, []).render(moderngl.TRIANGLES, 3)


def draw_unlit(frame: Frame, view: View, geometry: Geometry, color: Vector, **values: Any) -> None:
    """Draw lines or points in one RGBA colour, with the current rasteriser state.

    `values` are further uniforms of `shaders/overlay/line.vert`. Without `u_modelview` among them, the
    geometry is in eye space.
    """
    program = frame.device.program(*pass_sources("overlay/line"))
    defaults = {"u_modelview": glm.dmat4(), "u_normal_length": 0, "u_clipped": False, "u_dot_size": 0}
    set_uniforms(program, defaults | values | {"u_projection": view.projection, "u_color": color})
    geometry.draw(program)
