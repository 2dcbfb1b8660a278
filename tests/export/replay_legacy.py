"""Runs exported C, call by call, on the driver's fixed-function pipeline. For the legacy process only."""

import re

from tests.legacy.context import new_framebuffer, read_pixels


def numbers(text):
    return [float(word) for word in text.split(",") if word.strip()]


def call(GL, code, function):
    def argument(text):
        if text.endswith("}"):
            return numbers(text.partition("{")[2].removesuffix("}"))
        if text == "view":
            return numbers(re.search(r"view\[16\] = \{(.*?)\}", code, re.DOTALL)[1])
        return getattr(GL, text) if text.startswith("GL_") else int(text) if text.isdigit() else float(text)

    body = re.search(rf"^void {function}\(void\) \{{(.*?)^\}}", code, re.DOTALL | re.MULTILINE)[1]
    for statement in re.sub("//.*", "", body).split(";")[:-1]:
        name, listed = re.fullmatch(r"\s*(gl\w+)\((.*)\)", statement).groups()
        getattr(GL, name)(*map(argument, re.findall(r"\(GL\w+\[\]\)\{.*?\}|[^, ]+", listed)))


def replay(code, meshes, size):
    """The picture, given the vertex arrays for each object's function."""
    from OpenGL import GL

    new_framebuffer(size)
    GL.glPushAttrib(GL.GL_ALL_ATTRIB_BITS)
    call(GL, code, "set_scene")
    GL.glClear(GL.GL_COLOR_BUFFER_BIT | GL.GL_DEPTH_BUFFER_BIT)
    for name, mesh in meshes.items():
        call(GL, code, f"set_{name}")
        GL.glPushClientAttrib(GL.GL_CLIENT_VERTEX_ARRAY_BIT)
        GL.glEnableClientState(GL.GL_VERTEX_ARRAY)
        GL.glEnableClientState(GL.GL_NORMAL_ARRAY)
        GL.glVertexPointer(3, GL.GL_FLOAT, 0, mesh["a_position"])
        GL.glNormalPointer(GL.GL_FLOAT, 0, mesh["a_normal"])
        if "a_color" in mesh:
            GL.glEnableClientState(GL.GL_COLOR_ARRAY)
            GL.glColorPointer(mesh["a_color"].shape[1], GL.GL_FLOAT, 0, mesh["a_color"])
        GL.glDrawArrays(GL.GL_TRIANGLES, 0, len(mesh["a_position"]))
        GL.glPopClientAttrib()
    GL.glPopAttrib()
    return read_pixels(size)
