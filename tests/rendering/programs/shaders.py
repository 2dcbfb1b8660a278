"""Small programs on a square, whose pixels can be worked out by hand."""

import viewer
from tests.stage import MIDDLE, square, stage

VERTEX = """#version 330 core
in vec3 aPos;
uniform mat4 mvp;
void main() { gl_Position = mvp * vec4(aPos, 1.0); }
"""


def fragment(declarations, color):
    """Return a fragment shader with the declarations on line 2, and the colour's arguments on line 4."""
    return f"#version 330 core\n{declarations}\nout vec4 pixel;\nvoid main() {{ pixel = vec4({color}); }}\n"


def on_square(fragment, vertex=VERTEX, geometry=None, lights=(), mesh=None, material=None, **settings):
    """Return a scene in which a program draws the square from -1 to 1, seen head-on from 4 away."""
    scene = stage(material or {}, *lights, mesh=mesh or square())
    scene.objects[0].program = viewer.Program(vertex, fragment, geometry, **settings)
    return scene


def middle_color(renderer, scene):
    """Return the unclamped RGBA of the pixel on the view axis."""
    return renderer.render_arrays(scene).color[MIDDLE].tolist()
