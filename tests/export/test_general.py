"""The general shaders, fed as their first comment says, give the driver's own picture."""

import re
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import viewer
from tests.legacy.context import legacy_process
from tests.legacy.pictures import assert_agree, bound_framebuffer, drivers, ours, picture
from tests.legacy.programs import random_program

CURRENT = {"position": "gl_Vertex", "normal": "gl_Normal", "color": "gl_Color", "uv": "gl_MultiTexCoord0"}
TERMS = ["ambient", "diffuse", "specular"]
LIGHT = [*TERMS, "position", "spot_direction", "spot_exponent", "spot_cutoff"]
LIGHT += [f"{term}_attenuation" for term in ("constant", "linear", "quadratic")]


class Shaded:
    """PyOpenGL with the shaders in use. Each uniform is set from the driver's state of the same name.

    The attributes are read from the driver's current vertex, which takes a compatibility profile.
    """

    def __init__(self, pair, GL):
        from OpenGL.GL import shaders

        vertex = pair.vertex.replace("330 core", "330 compatibility")
        vertex = re.sub(r"layout.* a_(\w+);", lambda name: f"#define a_{name[1]} {CURRENT[name[1]]}", vertex)
        stages = ((vertex, GL.GL_VERTEX_SHADER), (pair.fragment, GL.GL_FRAGMENT_SHADER))
        self.GL, self.program = GL, shaders.compileProgram(*(shaders.compileShader(*each) for each in stages))
        self.names = set(re.findall(r"uniform (?:bool|int|float|vec4|mat4) u_(\w+)", vertex + pair.fragment))
        GL.glUseProgram(self.program)

    def __getattr__(self, name):
        return getattr(self.GL, name)

    def glBegin(self, mode):
        GL = self.GL
        for name in self.names:
            self.set(f"u_{name}", GL.glGetFloatv(self.constant(name)))
        for index in range(8):
            self.set(f"u_light[{index}].enabled", GL.glIsEnabled(GL.GL_LIGHT0 + index))
            for name in LIGHT:
                self.set(
                    f"u_light[{index}].{name}", GL.glGetLightfv(GL.GL_LIGHT0 + index, self.constant(name))
                )
        for side in ("front", "back"):
            for name in ["emission", *TERMS, "shininess"]:
                self.set(f"u_{side}_material.{name}", GL.glGetMaterialfv(*map(self.constant, (side, name))))
        format, width = (
            GL.glGetTexLevelParameteriv(GL.GL_TEXTURE_2D, 0, each)
            for each in (GL.GL_TEXTURE_INTERNAL_FORMAT, GL.GL_TEXTURE_WIDTH)
        )
        self.set("u_texture_2d", bool(width and GL.glIsEnabled(GL.GL_TEXTURE_2D)))
        channels = [GL.GL_ONE] * 3 if format == GL.GL_ALPHA else [GL.GL_RED, GL.GL_GREEN, GL.GL_BLUE]
        GL.glTexParameteriv(GL.GL_TEXTURE_2D, GL.GL_TEXTURE_SWIZZLE_RGBA, [*channels, GL.GL_ALPHA])
        GL.glBegin(mode)

    def constant(self, name):
        return getattr(self.GL, f"GL_{name.upper()}")

    def set(self, name, value):
        GL, value = self.GL, np.float32(np.ravel(value))
        location = GL.glGetUniformLocation(self.program, name)
        assert location >= 0, name
        if len(value) == 16:
            GL.glUniformMatrix4fv(location, 1, False, value)
        elif name.endswith(("_model", "_control", "_face", "_parameter", "_mode")):
            GL.glUniform1i(location, int(value[0]))
        else:
            getattr(GL, f"glUniform{len(value)}fv")(location, 1, value)


@pytest.fixture(scope="module")
def legacy():
    with legacy_process() as process:
        yield process


@pytest.mark.parametrize("seed", range(100, 112))
@pytest.mark.sweep
def test_a_random_program_agrees_with_the_driver(legacy, seed):
    calls = random_program(seed, materials_in_primitives=False)
    got = legacy.submit(drivers, calls, partial(Shaded, viewer.export_general())).result()
    assert_agree(got, legacy.submit(drivers, calls).result(), calls)


@pytest.mark.parametrize("seed", [100, 101, 102])
@pytest.mark.sweep
def test_per_pixel_they_agree_with_fixed_function(ctx, legacy, seed):
    calls = random_program(seed, materials_in_primitives=False)
    calls = [
        ("glBegin", "GL_TRIANGLES") if re.search("LINES|_LINE_|POINTS", str(each[1:2])) else each
        for each in calls
    ]
    got = legacy.submit(drivers, calls, partial(Shaded, viewer.export_general("phong")))
    assert_agree(ours(ctx, calls, shading="phong"), got.result(), calls)


@pytest.mark.parametrize("shading", ["gouraud", "phong"])
def test_on_a_core_profile_they_start_at_opengls_defaults(ctx, glslang, shading):
    pair = viewer.export_general(shading)
    glslang(pair.vertex, pair.fragment)
    # NVIDIA's driver zeroes a uniform whose initialiser names a const struct.
    assert not re.search(r"const [A-Z]", pair.vertex + pair.fragment)
    bound_framebuffer(ctx)
    program, gl = (
        ctx.program(vertex_shader=pair.vertex, fragment_shader=pair.fragment),
        viewer.FixedFunction(ctx),
    )
    for name in [name for name in program if name.startswith("u_") and name != "u_texture"]:
        owner, _, member = name.removeprefix("u_").rpartition(".")
        assert re.search(rf"\b(u_)?{member}\b", pair.vertex.partition("\n\n")[0]), name
        if index := re.search(r"\d", owner):
            light = gl.GL_LIGHT0 + int(index[0])
            want = member != "enabled" and gl.glGetLightfv(light, getattr(gl, f"GL_{member.upper()}"))
        elif owner:
            want = gl.glGetMaterialfv(gl.GL_FRONT, getattr(gl, f"GL_{member.upper()}"))
        else:
            want = gl.glGetFloatv(getattr(gl, f"GL_{member.upper()}"))
        assert np.ravel(program[name].value) == pytest.approx(np.ravel(want).astype(float)), name

    program["u_lighting"] = program["u_light[0].enabled"] = True
    corners = ctx.buffer(np.float32([[-1, -1, 0, 0, 1], [3, -1, 0, 0, 1], [-1, 3, 0, 0, 1]]))
    (black := ctx.texture((1, 1), 4, bytes(4))).use(0)  # texturing is off, so this must not show
    ctx.vertex_array(program, [(corners, "2f 3f", "a_position", "a_normal")]).render()
    assert (picture(ctx) == (214, 214, 214, 255)).all()  # 0.2 of 0.2, and 0.8
    black.release()


def test_the_command(shadeview):
    done = shadeview("export", "--general", "-o", "out/fixed")
    assert (done.status, done.out.split(), done.err) == (0, ["out/fixed.vert", "out/fixed.frag"], "")
    assert Path("out/fixed.vert").read_text() == viewer.export_general().vertex
    assert (
        viewer.export_general("phong").fragment
        in shadeview("export", "--general", "--set", "shading=phong").out
    )
    for words, cause in ((["--legacy"], "neither --legacy"), (["--shading", "flat"], "u_shade_model")):
        done = shadeview("export", "--general", *words)
        assert done.status == 2 and cause in done.err


@pytest.mark.filterwarnings("default::viewer.ViewerWarning")
def test_a_scene_is_not_passed_over_in_silence(shadeview):
    assert "does not use torus, model" in shadeview("export", "torus", "--general", "--model", "lambert").err
