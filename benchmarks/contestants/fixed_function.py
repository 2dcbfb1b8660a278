"""The benchmark scene on the driver's own fixed-function pipeline, from vertex and index buffers."""

import numpy as np
from pyglm import glm

from benchmarks import stage
from tests.legacy.context import new_framebuffer, open_context


def open_scene(positions, faces, normals, light_count):
    """Upload the mesh, and return a function that renders it from an eye position to pixels."""
    open_context()
    from OpenGL import GL

    new_framebuffer(stage.SIZE)
    for values, client_state, set_pointer in (
        (positions, GL.GL_VERTEX_ARRAY, lambda: GL.glVertexPointer(3, GL.GL_FLOAT, 0, None)),
        (normals, GL.GL_NORMAL_ARRAY, lambda: GL.glNormalPointer(GL.GL_FLOAT, 0, None)),
    ):
        GL.glBindBuffer(GL.GL_ARRAY_BUFFER, GL.glGenBuffers(1))
        GL.glBufferData(GL.GL_ARRAY_BUFFER, values, GL.GL_STATIC_DRAW)
        GL.glEnableClientState(client_state)
        set_pointer()
    GL.glBindBuffer(GL.GL_ELEMENT_ARRAY_BUFFER, GL.glGenBuffers(1))
    GL.glBufferData(GL.GL_ELEMENT_ARRAY_BUFFER, faces, GL.GL_STATIC_DRAW)
    for capability in (GL.GL_DEPTH_TEST, GL.GL_LIGHTING, GL.GL_NORMALIZE):
        GL.glEnable(capability)
    GL.glLightModeli(GL.GL_LIGHT_MODEL_TWO_SIDE, 1)
    GL.glLightModeli(GL.GL_LIGHT_MODEL_LOCAL_VIEWER, 1)
    GL.glMaterialfv(GL.GL_FRONT_AND_BACK, GL.GL_DIFFUSE, (*stage.DIFFUSE, 1))
    GL.glMaterialfv(GL.GL_FRONT_AND_BACK, GL.GL_SPECULAR, (*stage.SPECULAR, 1))
    GL.glMaterialf(GL.GL_FRONT_AND_BACK, GL.GL_SHININESS, stage.SHININESS)
    lights = dict(enumerate(stage.lights(light_count), GL.GL_LIGHT0))
    for light, (_, color) in lights.items():
        GL.glEnable(light)
        GL.glLightfv(light, GL.GL_DIFFUSE, (*color, 1))
        GL.glLightfv(light, GL.GL_SPECULAR, (*color, 1))
    GL.glClearColor(*stage.BACKGROUND, 1)
    GL.glMatrixMode(GL.GL_PROJECTION)
    aspect = stage.SIZE[0] / stage.SIZE[1]
    projection = glm.perspective(glm.radians(stage.FOV), aspect, stage.NEAR, stage.FAR)
    GL.glLoadMatrixf(projection.to_list())
    GL.glMatrixMode(GL.GL_MODELVIEW)
    pixels = np.empty((*stage.SIZE[::-1], 4), np.uint8)

    def render_frame(eye):
        GL.glLoadMatrixf(glm.lookAt(eye, (0, 0, 0), (0, 1, 0)).to_list())
        for light, (position, _) in lights.items():
            GL.glLightfv(light, GL.GL_POSITION, (*position, 1))
        GL.glClear(GL.GL_COLOR_BUFFER_BIT | GL.GL_DEPTH_BUFFER_BIT)
        GL.glDrawElements(GL.GL_TRIANGLES, faces.size, GL.GL_UNSIGNED_INT, None)
        GL.glReadPixels(0, 0, *stage.SIZE, GL.GL_RGBA, GL.GL_UNSIGNED_BYTE, pixels)
        return pixels

    return render_frame
