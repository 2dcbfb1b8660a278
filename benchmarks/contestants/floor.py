"""The floor, a lower bound on frame time: the benchmark mesh in bare moderngl, unlit and back-face culled."""

import moderngl
import numpy as np
from pyglm import glm

from benchmarks import stage

VERTEX = "#version 330\nuniform mat4 m; in vec3 p; void main() { gl_Position = m * vec4(p, 1.0); }"
FRAGMENT = "#version 330\nout vec4 color; void main() { color = vec4(1.0); }"


def open_scene(positions, faces, normals, light_count):
    """Upload the mesh, and return a function that renders it from an eye position to pixels.

    `normals` and `light_count` are ignored.
    """
    ctx = moderngl.create_context(standalone=True, backend="egl")
    framebuffer = ctx.simple_framebuffer(stage.SIZE)
    framebuffer.use()
    ctx.enable(moderngl.DEPTH_TEST | moderngl.CULL_FACE)
    program = ctx.program(vertex_shader=VERTEX, fragment_shader=FRAGMENT)
    vao = ctx.vertex_array(program, [(ctx.buffer(positions), "3f", "p")], ctx.buffer(faces))
    aspect = stage.SIZE[0] / stage.SIZE[1]
    projection = glm.perspective(glm.radians(stage.FOV), aspect, stage.NEAR, stage.FAR)
    pixels = np.empty((*stage.SIZE[::-1], 4), np.uint8)

    def render_frame(eye):
        program["m"].write(projection * glm.lookAt(eye, (0, 0, 0), (0, 1, 0)))
        framebuffer.clear(*stage.BACKGROUND, 1)
        vao.render()
        framebuffer.read_into(pixels, components=4)
        return pixels

    return render_frame
