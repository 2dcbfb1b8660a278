"""One OpenGL 1.x program, through PyOpenGL on the driver's own pipeline, or through FixedFunction."""

import math

import numpy as np

from benchmarks import stage
from benchmarks.knot import knot


def driver():
    from tests.legacy.context import new_framebuffer, open_context

    open_context()
    from OpenGL import GL

    new_framebuffer(stage.SIZE)
    return GL, lambda pixels: GL.glReadPixels(0, 0, *stage.SIZE, GL.GL_RGBA, GL.GL_UNSIGNED_BYTE, pixels)


def ours():
    import moderngl

    import viewer

    ctx = moderngl.create_context(standalone=True, backend="egl")
    framebuffer = ctx.framebuffer(ctx.renderbuffer(stage.SIZE), ctx.depth_renderbuffer(stage.SIZE))
    framebuffer.use()
    return viewer.FixedFunction(ctx), lambda pixels: framebuffer.read_into(pixels, components=4)


def open_scene(positions, faces, normals, light_count, through, copies, levels):
    """The triangles are shared among so many copies of a knot, each with a matrix and a material."""
    gl, read = {"driver": driver, "ours": ours}[through]()
    positions, faces, normals = knot(len(faces) // copies)
    corners = np.stack([normals, positions], axis=1)[faces.ravel()].tolist()
    pixels, side = np.empty((*stage.SIZE[::-1], 4), np.uint8), math.ceil(copies**0.5)

    def send():
        gl.glBegin(gl.GL_TRIANGLES)
        for normal, position in corners:
            gl.glNormal3f(*normal)
            gl.glVertex3f(*position)
        gl.glEnd()

    def send_copies():
        for copy in range(copies):
            gl.glPushMatrix()
            gl.glTranslatef(*(1.7 * (place - (side - 1) / 2) for place in divmod(copy, side)), 0)
            gl.glMaterialfv(gl.GL_FRONT, gl.GL_DIFFUSE, (0.8, 0.6, copy / copies, 1))
            gl.glCallList(1) if levels else send()
            gl.glPopMatrix()

    for name, calls in enumerate((send, send_copies)[:levels], 1):
        gl.glNewList(name, gl.GL_COMPILE)
        calls()
        gl.glEndList()
    for switch in (gl.GL_DEPTH_TEST, gl.GL_LIGHTING, gl.GL_LIGHT0, gl.GL_NORMALIZE):
        gl.glEnable(switch)
    gl.glMaterialfv(gl.GL_FRONT, gl.GL_SPECULAR, (*stage.SPECULAR, 1))
    gl.glMaterialf(gl.GL_FRONT, gl.GL_SHININESS, stage.SHININESS)
    gl.glClearColor(*stage.BACKGROUND, 1)
    gl.glMatrixMode(gl.GL_PROJECTION)
    top = math.tan(math.radians(stage.FOV / 2))
    gl.glFrustum(*np.multiply([-top, top], stage.SIZE[0] / stage.SIZE[1]), -top, top, 1, 6)
    gl.glMatrixMode(gl.GL_MODELVIEW)

    def frame(eye):
        gl.glClear(gl.GL_COLOR_BUFFER_BIT | gl.GL_DEPTH_BUFFER_BIT)
        gl.glLoadIdentity()
        gl.glTranslatef(0, 0, -stage.DISTANCE)
        gl.glRotatef(-20 * eye[0], 0, 1, 0)
        gl.glLightfv(gl.GL_LIGHT0, gl.GL_POSITION, (*stage.lights(1)[0][0], 1))
        gl.glScalef(*(1 / side,) * 3)
        gl.glCallList(2) if levels == 2 else send_copies()
        read(pixels)
        return pixels

    return frame
