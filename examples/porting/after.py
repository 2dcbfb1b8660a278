"""The same ring, on a core profile. P switches the shading, and M the model."""

from math import cos, sin, tau

import moderngl_window

import viewer

RING = 1


def set_up(gl):
    gl.glClearColor(0.06, 0.07, 0.1, 1)
    for feature in (
        gl.GL_DEPTH_TEST,
        gl.GL_LIGHTING,
        gl.GL_LIGHT0,
        gl.GL_LIGHT1,
        gl.GL_COLOR_MATERIAL,
        gl.GL_FOG,
    ):
        gl.glEnable(feature)
    gl.glLightf(gl.GL_LIGHT0, gl.GL_SPOT_CUTOFF, 27)
    gl.glLightf(gl.GL_LIGHT0, gl.GL_SPOT_EXPONENT, 4)
    gl.glLightfv(gl.GL_LIGHT1, gl.GL_DIFFUSE, (0.25, 0.28, 0.36, 1))
    gl.glLightModeli(gl.GL_LIGHT_MODEL_LOCAL_VIEWER, gl.GL_TRUE)
    gl.glMaterialf(gl.GL_FRONT, gl.GL_SHININESS, 70)
    gl.glFogi(gl.GL_FOG_MODE, gl.GL_LINEAR)
    gl.glFogf(gl.GL_FOG_START, 5)
    gl.glFogf(gl.GL_FOG_END, 10)
    gl.glFogfv(gl.GL_FOG_COLOR, (0.06, 0.07, 0.1, 1))

    gl.glNewList(RING, gl.GL_COMPILE)
    for ring in range(36):
        gl.glBegin(gl.GL_TRIANGLE_STRIP)
        for side in range(17):
            for u in (tau * ring / 36, tau * (ring + 1) / 36):
                x, y, z = cos(u) * cos(v := tau * side / 16), sin(u) * cos(v), sin(v)
                gl.glNormal3f(x, y, z)
                gl.glVertex3f(0.7 * cos(u) + 0.3 * x, 0.7 * sin(u) + 0.3 * y, 0.3 * z)
        gl.glEnd()
    gl.glEndList()


def draw(gl, aspect):
    gl.glClear(gl.GL_COLOR_BUFFER_BIT | gl.GL_DEPTH_BUFFER_BIT)
    gl.glMatrixMode(gl.GL_PROJECTION)
    gl.glLoadIdentity()
    gl.gluPerspective(35, aspect, 1, 20)
    gl.glMatrixMode(gl.GL_MODELVIEW)
    gl.glLoadIdentity()
    gl.gluLookAt(0, 2.8, 5.2, 0, 0.6, 0, 0, 1, 0)
    gl.glLightfv(gl.GL_LIGHT0, gl.GL_POSITION, (-1, 4, 1.5, 1))
    gl.glLightfv(gl.GL_LIGHT0, gl.GL_SPOT_DIRECTION, (1, -4, -1.7))

    gl.glMaterialfv(gl.GL_FRONT, gl.GL_SPECULAR, (0, 0, 0, 1))
    gl.glNormal3f(0, 1, 0)
    gl.glBegin(gl.GL_TRIANGLES)
    for i in range(-7, 7):
        for j in range(-7, 4):
            gl.glColor3fv((0.8, 0.8, 0.75) if (i + j) % 2 else (0.45, 0.5, 0.55))
            for x, z in ((0, 0), (0, 1), (1, 1), (0, 0), (1, 1), (1, 0)):
                gl.glVertex3f(0.8 * (i + x), 0, 0.8 * (j + z))
    gl.glEnd()

    gl.glMaterialfv(gl.GL_FRONT, gl.GL_SPECULAR, (1, 1, 1, 1))
    gl.glColor3f(0.85, 0.25, 0.12)
    gl.glTranslatef(0, 0.85, 0)
    gl.glRotatef(-40, 1, 0.5, 0)
    gl.glCallList(RING)


class Window(moderngl_window.WindowConfig):
    title, window_size, aspect_ratio, samples = "With shadeview", (640, 480), None, 0

    def __init__(self, **arguments):
        super().__init__(**arguments)
        self.gl = viewer.FixedFunction(self.ctx)
        set_up(self.gl)

    def on_render(self, time, frame_time):
        draw(self.gl, self.wnd.aspect_ratio)

    def on_key_event(self, key, action, modifiers):
        gl, keys = self.gl, self.wnd.keys
        if action == keys.ACTION_PRESS and key == keys.P:
            gl.shading = "phong" if gl.shading == "gouraud" else "gouraud"
        if action == keys.ACTION_PRESS and key == keys.M:
            glossy = viewer.brdf.load("cook-torrance", roughness=0.15)
            gl.model = glossy if gl.model == "blinn-phong" else "blinn-phong"


if __name__ == "__main__":
    Window.run()
