"""Drawing with the programs of `shaders/overlay`, which run no model."""

from typing import Any

import moderngl
from pyglm import glm

from viewer.gpu.uniforms import set_uniforms, set_with_textures
from viewer.rendering.frame_data import Frame
from viewer.rendering.geometry import Geometry
from viewer.rendering.uniforms import Uniforms
from viewer.rendering.variants import Switches, pass_sources
from viewer.rendering.view import View
from viewer.scene.schema.setting import Vector


def fill_viewport(frame: Frame, shader: str, values: Uniforms, switches: Switches = ()) -> None:
    """Run a program such as "overlay/background" at every pixel of the viewport."""
    program = frame.device.program(*pass_sources(shader, switches))
    set_with_textures(frame.device, program, values)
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
