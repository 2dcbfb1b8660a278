"""A benchmark program in OpenGL 1.x calls, run by PyOpenGL on the driver or by `viewer.FixedFunction`."""

import math

import numpy as np

from benchmarks import stage
from benchmarks.meshes import knot


def _open_driver():
    """Open a compatibility context, and return (PyOpenGL's `GL`, `read_pixels(array)`)."""
    from tests.legacy.context import new_framebuffer, open_context

    open_context()
    from OpenGL import GL

    new_framebuffer(stage.SIZE)
    return GL, lambda pixels: GL.glReadPixels(0, 0, *stage.SIZE, GL.GL_RGBA, GL.GL_UNSIGNED_BYTE, pixels)


def _open_fixed_function():
    """Open a core context, and return (a `FixedFunction` on it, `read_pixels(array)`)."""
    import moderngl

    import viewer

    ctx = moderngl.create_context(standalone=True, backend="egl")
    framebuffer = ctx.framebuffer(ctx.renderbuffer(stage.SIZE), ctx.depth_renderbuffer(stage.SIZE))
    framebuffer.use()
    return viewer.FixedFunction(ctx), lambda pixels: framebuffer.read_into(pixels, components=4)


def open_scene(positions, faces, normals, light_count, through, copies, levels):
    """Set up a grid of knots, and return a function that renders it from an eye position to pixels.

    The triangle count of `faces` is divided among `copies` knots, each with its own matrix and material.
    `positions`, `normals` and `light_count` are ignored, and the eye's x only sets the grid's rotation.
    `through` is "driver" (PyOpenGL) or "ours" (`FixedFunction`). `levels` is the nesting depth of display
    lists: 0 is immediate mode, 1 puts the knot in a list, and 2 puts the whole grid in a second list.
    """
    gl, read_pixels = {"driver": _open_driver, "ours": _open_fixed_function}[through]()
    positions, faces, normals = knot(len(faces) // copies)
    corners = np.stack([normals, positions], axis=1)[faces.ravel()].tolist()
    pixels, side = np.empty((*stage.SIZE[::-1], 4), np.uint8), math.ceil(copies**0.5)

    def draw_knot():
        gl.glBegin(gl.GL_TRIANGLES)
        for normal, position in corners:
            gl.glNormal3f(*normal)
            gl.glVertex3f(*position)
        gl.glEnd()

    def draw_copies():
        for copy in range(copies):
            gl.glPushMatrix()
            gl.glTranslatef(*(1.7 * (cell - (side - 1) / 2) for cell in divmod(copy, side)), 0)
            gl.glMaterialfv(gl.GL_FRONT, gl.GL_DIFFUSE, (0.8, 0.6, copy / copies, 1))
            if levels:
                gl.glCallList(1)
            else:
                draw_knot()
            gl.glPopMatrix()

    for list_id, calls in enumerate((draw_knot, draw_copies)[:levels], 1):
        gl.glNewList(list_id, gl.GL_COMPILE)
        calls()
        gl.glEndList()
    for capability in (gl.GL_DEPTH_TEST, gl.GL_LIGHTING, gl.GL_LIGHT0, gl.GL_NORMALIZE):
        gl.glEnable(capability)
    gl.glMaterialfv(gl.GL_FRONT, gl.GL_SPECULAR, (*stage.SPECULAR, 1))
    gl.glMaterialf(gl.GL_FRONT, gl.GL_SHININESS, stage.SHININESS)
    gl.glClearColor(*stage.BACKGROUND, 1)
    gl.glMatrixMode(gl.GL_PROJECTION)
    top = stage.NEAR * math.tan(math.radians(stage.FOV / 2))
    right = top * (stage.SIZE[0] / stage.SIZE[1])
    gl.glFrustum(-right, right, -top, top, stage.NEAR, stage.FAR)
    gl.glMatrixMode(gl.GL_MODELVIEW)

    def render_frame(eye):
        gl.glClear(gl.GL_COLOR_BUFFER_BIT | gl.GL_DEPTH_BUFFER_BIT)
        gl.glLoadIdentity()
        gl.glTranslatef(0, 0, -stage.DISTANCE)
        gl.glRotatef(-20 * eye[0], 0, 1, 0)
        gl.glLightfv(gl.GL_LIGHT0, gl.GL_POSITION, (*stage.lights(1)[0][0], 1))
        gl.glScalef(*(1 / side,) * 3)
        if levels == 2:
            gl.glCallList(2)
        else:
            draw_copies()
        read_pixels(pixels)
        return pixels

    return render_frame
