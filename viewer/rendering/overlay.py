"""Drawing with the programs of `shaders/overlay`, which run no model."""

from typing import Any

import moderngl
from pyglm import glm

from viewer.glsl.features import Features
from viewer.gpu.uniforms import bindings_of, set_uniforms
from viewer.rendering.frame_data import Frame
from viewer.rendering.geometry import Geometry
from viewer.rendering.uniforms import Uniforms
from viewer.rendering.variants import pass_sources
from viewer.rendering.view import View
from viewer.scene.schema.setting import Vector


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
