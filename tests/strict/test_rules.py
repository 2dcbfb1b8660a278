"""The strict checks can fail: each rule is broken here by a draw that Mesa accepts."""

import subprocess
import sys

import moderngl
import pytest

from tests.strict import spool

VERTEX = "#version 330 core\nvoid main() { gl_Position = vec4(0.0, 0.0, 0.0, 1.0); }"
SEVENTEEN = " + ".join(f"texture(a[{i}], vec2(0.5))" for i in range(17))


@pytest.fixture
def draw(ctx):
    """Return a function that draws a fragment shader's expression, and returns the violations."""

    def run(declarations, expression, target=None, **units):
        fragment = (
            f"#version 330 core\n{declarations}\nout vec4 color; void main() {{ color = {expression}; }}"
        )
        program = ctx.program(VERTEX, fragment)
        for name, unit in units.items():
            program[name] = unit
        ctx.framebuffer(target or ctx.renderbuffer((1, 1))).use()
        ctx.vertex_array(program, []).render(moderngl.POINTS, 1)
        ctx.error  # noqa: B018 - Mesa does refuse some of these draws
        return "\n".join(spool.take_violations())

    return run


def test_a_right_draw_breaks_no_rule(ctx, draw):
    ctx.texture((1, 1), 4).use(3)
    assert draw("uniform sampler2D a;", "texture(a, vec2(0.5))", a=3) == ""


def test_two_sampler_types_on_one_unit(draw):
    violations = draw(
        "uniform sampler2D a; uniform sampler3D b;", "texture(a, vec2(0)) + texture(b, vec3(0))"
    )
    assert "are of two types, and share unit 0" in violations


def test_an_unbound_sampler(draw):
    assert draw("uniform sampler2D a;", "texture(a, vec2(0.5))", a=9) == "a has no texture"


def test_a_texture_of_the_wrong_kind(ctx, draw):
    ctx.depth_texture((1, 1)).use(4)
    violations = draw("uniform sampler2D a;", "texture(a, vec2(0.5))", a=4)
    assert violations == "a needs a float texture, and has a shadow one"


def test_a_feedback_loop(ctx, draw):
    (texture := ctx.texture((1, 1), 4)).use(5)
    violations = draw("uniform sampler2D a;", "texture(a, vec2(0.5))", texture, a=5)
    assert violations == "a samples a texture that is being rendered into"


def test_a_framebuffer_that_is_incomplete_before_opengl_41(ctx):
    program = ctx.program(VERTEX)
    try:
        ctx.framebuffer(depth_attachment=ctx.depth_renderbuffer((1, 1))).use()
    except moderngl.Error as error:  # this driver keeps the rule itself
        assert "INCOMPLETE_READ_BUFFER" in str(error)
        return
    ctx.vertex_array(program, []).render(moderngl.POINTS, 1)
    assert spool.take_violations() == ["a draw buffer or the read buffer has no attachment"]


@pytest.mark.parametrize(
    ("declarations", "expression", "violation"),
    [
        ("uniform sampler2D a[17];", SEVENTEEN, "17 samplers, over"),
        ("uniform vec4 a[257];", "a[int(gl_FragCoord.x)]", "1028 uniform components, over"),
        ("uniform B { vec4 a[1025]; };", "a[int(gl_FragCoord.x)]", "16400 bytes in a uniform block, over"),
        ("uniform B { vec4 a; };", "a", "the uniform block B has no buffer"),
    ],
    ids=["samplers", "uniforms", "block size", "block binding"],
)
def test_the_limits_of_opengl_33(draw, declarations, expression, violation):
    assert violation in draw(declarations, expression)


def test_a_shader_that_the_reference_compiler_refuses(glslang):
    assert spool.validate_new_shaders() == []
    spool.add_shader("frag", "#version 330 core\nvoid main() { int x = 0.5; }")
    (error,) = spool.validate_new_shaders()
    assert "test_a_shader_that_the_reference_compiler_refuses" in error and "cannot convert" in error


def test_a_subprocess_is_watched_too():
    code = """
import moderngl
from viewer.gpu.headless import headless
def draw(ctx):
    program = ctx.program("#version 330\\nuniform B { vec4 a; }; void main() { gl_Position = a; }")
    ctx.vertex_array(program, []).render(moderngl.POINTS, 1)
headless().run(draw, headless().ctx)"""
    subprocess.run([sys.executable, "-c", code], check=True)
    assert spool.take_violations() == ["the uniform block B has no buffer"]
