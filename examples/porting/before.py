"""A ring under a spotlight, in OpenGL 1.1. It needs PyOpenGL, GLUT and a compatibility profile."""
# ruff: noqa: F403, F405

from math import cos, sin, tau

from OpenGL.GL import *
from OpenGL.GLU import *
from OpenGL.GLUT import *

RING = 1


def set_up():
    glClearColor(0.06, 0.07, 0.1, 1)
    for feature in (GL_DEPTH_TEST, GL_LIGHTING, GL_LIGHT0, GL_LIGHT1, GL_COLOR_MATERIAL, GL_FOG):
        glEnable(feature)
    glLightf(GL_LIGHT0, GL_SPOT_CUTOFF, 27)
    glLightf(GL_LIGHT0, GL_SPOT_EXPONENT, 4)
    glLightfv(GL_LIGHT1, GL_DIFFUSE, (0.25, 0.28, 0.36, 1))
    glLightModeli(GL_LIGHT_MODEL_LOCAL_VIEWER, GL_TRUE)
    glMaterialf(GL_FRONT, GL_SHININESS, 70)
    glFogi(GL_FOG_MODE, GL_LINEAR)
    glFogf(GL_FOG_START, 5)
    glFogf(GL_FOG_END, 10)
    glFogfv(GL_FOG_COLOR, (0.06, 0.07, 0.1, 1))

    glNewList(RING, GL_COMPILE)
    for ring in range(36):
        glBegin(GL_TRIANGLE_STRIP)
        for side in range(17):
            for u in (tau * ring / 36, tau * (ring + 1) / 36):
                x, y, z = cos(u) * cos(v := tau * side / 16), sin(u) * cos(v), sin(v)
                glNormal3f(x, y, z)
                glVertex3f(0.7 * cos(u) + 0.3 * x, 0.7 * sin(u) + 0.3 * y, 0.3 * z)
        glEnd()
    glEndList()


def draw(aspect):
    glClear(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT)
    glMatrixMode(GL_PROJECTION)
    glLoadIdentity()
    gluPerspective(35, aspect, 1, 20)
    glMatrixMode(GL_MODELVIEW)
    glLoadIdentity()
    gluLookAt(0, 2.8, 5.2, 0, 0.6, 0, 0, 1, 0)
    glLightfv(GL_LIGHT0, GL_POSITION, (-1, 4, 1.5, 1))
    glLightfv(GL_LIGHT0, GL_SPOT_DIRECTION, (1, -4, -1.7))

    glMaterialfv(GL_FRONT, GL_SPECULAR, (0, 0, 0, 1))
    glNormal3f(0, 1, 0)
    glBegin(GL_TRIANGLES)
    for i in range(-7, 7):
        for j in range(-7, 4):
            glColor3fv((0.8, 0.8, 0.75) if (i + j) % 2 else (0.45, 0.5, 0.55))
            for x, z in ((0, 0), (0, 1), (1, 1), (0, 0), (1, 1), (1, 0)):
                glVertex3f(0.8 * (i + x), 0, 0.8 * (j + z))
    glEnd()

    glMaterialfv(GL_FRONT, GL_SPECULAR, (1, 1, 1, 1))
    glColor3f(0.85, 0.25, 0.12)
    glTranslatef(0, 0.85, 0)
    glRotatef(-40, 1, 0.5, 0)
    glCallList(RING)


def display():
    draw(glutGet(GLUT_WINDOW_WIDTH) / glutGet(GLUT_WINDOW_HEIGHT))
    glutSwapBuffers()


if __name__ == "__main__":
    glutInit()
    glutInitDisplayMode(GLUT_RGB | GLUT_DOUBLE | GLUT_DEPTH)
    glutInitWindowPosition(50, 50)
    glutInitWindowSize(640, 480)
    glutCreateWindow(b"Before shadeview")
    glutDisplayFunc(display)
    set_up()
    glutMainLoop()
