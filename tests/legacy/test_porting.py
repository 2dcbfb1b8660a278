"""FixedFunction beside a program's own moderngl, with meshes, and with other shading."""

import gc

import moderngl
import numpy as np
import pytest

import viewer
from tests.legacy.pictures import assert_agree, bound_framebuffer, ours, picture
from tests.legacy.programs import SIZE, random_program, replay
from viewer.scene.color import srgb_to_linear
from viewer.scene.declaration import builtin_model_names

VERTEX = """#version 330
const vec2 CORNERS[3] = vec2[](vec2(-1, -1), vec2(0, 1), vec2(1, -1));
flat out float corner;
void main() { corner = gl_VertexID; gl_Position = vec4(CORNERS[gl_VertexID], 0.3, 1); gl_PointSize = 5; }"""
FRAGMENT = """#version 330
uniform Block { vec4 tint; };
uniform sampler2D first, second;
flat in float corner;
out vec4 color;
void main() { color = tint * texture(first, vec2(1.3)) * texture(second, vec2(0.5)) + 0.1 * corner; }"""


@pytest.fixture
def gl(ctx):
    bound_framebuffer(ctx)
    return viewer.FixedFunction(ctx)


@pytest.fixture
def own_drawing():
    """A context with little left at its default, and a function that draws with all of that."""
    ctx = moderngl.create_context(standalone=True, backend="egl")
    framebuffer, program = bound_framebuffer(ctx), ctx.program(vertex_shader=VERTEX, fragment_shader=FRAGMENT)
    ctx.buffer(np.float32([0] * 64 + [1, 0.5, 0.8, 0.6])).bind_to_uniform_block(0, offset=256, size=16)
    for unit, name in enumerate(("first", "second")):
        ctx.texture((2, 1), 4, bytes([90, 200, 250, 255, 250, 220, 150, 255])).use(unit)
        program[name] = unit
    ctx.sampler(repeat_x=False, filter=(moderngl.NEAREST,) * 2).use(0)
    ctx.enable(moderngl.BLEND | moderngl.CULL_FACE | moderngl.DEPTH_TEST | moderngl.PROGRAM_POINT_SIZE)
    ctx.blend_func, ctx.blend_equation = moderngl.DEFAULT_BLENDING, moderngl.FUNC_SUBTRACT
    ctx.front_face, ctx.depth_func, ctx.provoking_vertex = "cw", ">", moderngl.FIRST_VERTEX_CONVENTION
    ctx.wireframe, ctx.line_width, ctx.polygon_offset = True, 3, (50, 50)
    ctx.depth_clamp_range = (0.4, 1)
    array = ctx.vertex_array(program, [])

    def draw():
        framebuffer.depth_mask, framebuffer.color_mask = True, (True,) * 4
        framebuffer.clear(0.1, 0.1, 0.1, 1, depth=0.5)
        framebuffer.depth_mask, framebuffer.color_mask = False, (True, False, True, True)
        for mode in (moderngl.TRIANGLES, moderngl.POINTS):
            array.render(mode, 3)
        return picture(ctx)

    yield ctx, draw
    with ctx:  # leaving unbinds it
        pass
    ctx.release()


@pytest.fixture
def current(ctx):
    """Makes the module's context current again."""
    yield
    ctx.__enter__()


@pytest.mark.parametrize("seed", [0, 3, 7, 9])
def test_neither_sides_state_reaches_the_other(ctx, current, request, data, seed):
    calls = random_program(seed)
    alone = ours(ctx, calls)
    own, draw = request.getfixturevalue("own_drawing")
    before = draw()
    assert len(np.unique(before.reshape(-1, 4), axis=0)) > 2
    replay(calls, gl := viewer.FixedFunction(own))
    assert np.array_equal(picture(own), alone)
    gl.model = viewer.brdf.load(data / "version1/factors-half-difference.npz")  # it has textures
    replay([("glEnable", "GL_LIGHTING"), ("draw", viewer.shape("cube"))], gl)
    assert own.gc_mode is None and moderngl.get_context() is own
    assert np.array_equal(draw(), before)


def test_the_framebuffers_viewport_and_scissor_hold_until_it_has_its_own(ctx, gl):
    ctx.viewport, ctx.scissor = (0, 0, 20, 10), (10, 0, 30, 30)
    replay([("glScalef", 9, 9, 0.1), ("draw", viewer.shape("cube"))], gl)
    assert picture(ctx)[..., 0].astype(bool).sum() == 10 * 10
    replay([("glViewport", 0, 0, *SIZE), ("draw", viewer.shape("cube"))], gl)
    assert picture(ctx)[..., 0].astype(bool).sum() == 30 * 30


def test_with_no_framebuffer_it_says_so(current):
    with moderngl.create_context(standalone=True, backend="egl") as bare:
        gl = viewer.FixedFunction(bare)
        with pytest.raises(viewer.ViewerError, match="glClear: no framebuffer is bound"):
            gl.glClear(gl.GL_COLOR_BUFFER_BIT)
    bare.release()


def test_it_refuses_to_draw_into_another_context(ctx, gl, current):
    with moderngl.create_context(standalone=True, backend="egl") as other:
        bound_framebuffer(other)
        viewer.FixedFunction(other)  # now the same object names are in use in both
        with pytest.raises(viewer.ViewerError, match="draw: the OpenGL context is not current"):
            gl.draw(viewer.shape("cube"))
        assert not picture(other).any()
    other.release()


def test_the_masks_of_other_attachments_stay(ctx, gl):
    framebuffer = ctx.framebuffer([ctx.renderbuffer(SIZE), ctx.renderbuffer(SIZE)])
    framebuffer.clear()
    framebuffer.color_mask = (True,) * 4, (False,) * 4
    framebuffer.use()
    replay([("glClearColor", 1, 1, 1, 1), ("glColorMask", 0, 0, 0, 0), ("glClear", 0x4000)], gl)
    replay([("glColorMask", 1, 1, 1, 1), ("glClear", 0x4000)], gl)
    assert [max(framebuffer.read(attachment=at)) for at in (0, 1)] == [255, 0]


def gold(gl, model_as=lambda color: color):
    """One lighting as calls, and a function that gives it as a scene."""
    terms = {"ambient": (0.3, 0.2, 0.1, 1), "diffuse": (0.7, 0.6, 0.2, 1), "specular": (0.6, 0.6, 0.4, 1)}
    replay([("glEnable", f"GL_{name}") for name in ("DEPTH_TEST", "LIGHTING", "LIGHT0", "NORMALIZE")], gl)
    replay([("glMaterialfv", "GL_FRONT", f"GL_{name.upper()}", color) for name, color in terms.items()], gl)
    gl.glMaterialf(gl.GL_FRONT, gl.GL_SHININESS, 20)
    gl.glLightModeli(gl.GL_LIGHT_MODEL_LOCAL_VIEWER, 1)
    gl.glClearColor(0, 0, 0, 1)
    gl.glClear(gl.GL_COLOR_BUFFER_BIT | gl.GL_DEPTH_BUFFER_BIT)
    gl.glMatrixMode(gl.GL_PROJECTION)
    gl.gluPerspective(35, SIZE[0] / SIZE[1], 1, 9)
    gl.glMatrixMode(gl.GL_MODELVIEW)
    gl.gluLookAt(0, 0, 4, 0, 0, 0, 0, 1, 0)
    gl.glLightfv(gl.GL_LIGHT0, gl.GL_POSITION, (2, 3, 3, 1))

    def scene(item, **changes):
        item.material = viewer.Material(gl.model, **{name: model_as(each) for name, each in terms.items()})
        item.material.shininess = 20
        camera = viewer.Camera(eye=(0, 0, 4), target=(0, 0, 0), fov=35, near=1, far=9)
        scene = viewer.Scene([item], lights=[viewer.Light((2, 3, 3))], camera=camera, background=(0, 0, 0))
        viewer.edit_scene(scene, {"two_sided": False, "lighting.ambient": model_as((0.2,) * 3), **changes})
        with viewer.Renderer(SIZE, samples=0) as renderer:
            return renderer.render(scene)

    return scene


BLACK = [("glClearColor", 0, 0, 0, 1)]


@pytest.mark.parametrize("shading", ["flat", "gouraud", "phong"])
def test_a_mesh_is_drawn_as_the_viewer_draws_it(ctx, gl, shading):
    ball, scene = viewer.shape("sphere", 10), gold(gl)
    colors = 0.5 + 0.5 * ball.positions
    mesh = viewer.Mesh(ball.positions + 1e5, ball.polygons, colors=colors)
    gl.shading = shading.replace("flat", "gouraud")
    gl.glShadeModel(gl.GL_FLAT if shading == "flat" else gl.GL_SMOOTH)
    replay([("glEnable", "GL_COLOR_MATERIAL"), ("glTranslatef", -1e5, -1e5, -1e5), ("draw", mesh)], gl)
    want = scene(viewer.Object(mesh, translate=(-1e5,) * 3), shading=shading, flat_normal="vertex")
    assert_agree(picture(ctx), want, BLACK)


@pytest.mark.parametrize("name", [*builtin_model_names(), "table-3d.npz", "ward.glsl"])
def test_another_model_is_the_viewers_with_the_colours_as_screen_values(ctx, gl, data, name):
    model = viewer.brdf.load(data / "version1" / name if "." in name else name)
    gl.shading, gl.model = "phong", model
    is_linear = name not in ("phong", "blinn-phong")
    scene = gold(gl, lambda color: srgb_to_linear(np.array(color)).tolist() if is_linear else color)
    gl.draw(mesh := viewer.shape("sphere", 12))
    assert_agree(picture(ctx), scene(viewer.Object(mesh)), BLACK)


def test_per_pixel_a_flat_face_keeps_its_last_normal(ctx):
    lamp = [
        ("glEnable", "GL_LIGHTING"),
        ("glEnable", "GL_LIGHT0"),
        ("glLightfv", "GL_LIGHT0", "GL_POSITION", [0, 0, 1, 1]),
    ]
    a, b, c = (("glVertex2f", *xy) for xy in ((-1, -1), (3, -1), (-1, 3)))
    last = [("glNormal3f", 0, 0.6, 0.8), c, ("glEnd",)]
    flat = [("glShadeModel", "GL_FLAT"), ("glBegin", "GL_TRIANGLES"), ("glNormal3f", 1, 0, 0), a, b, *last]
    got = ours(ctx, lamp + flat, shading="phong")
    assert np.ptp(got[..., 0]) > 100
    assert np.array_equal(got, ours(ctx, [*lamp, last[0], flat[1], a, b, *last], shading="phong"))


def test_a_meshs_lines_and_points_take_the_current_colour(ctx, gl):
    mesh = viewer.Mesh([(-0.5, 0.1, 0), (0.5, 0.1, 0), (0, 0.5, 0)], lines=[(0, 1)], points=[2])
    replay([("glColor3f", 0, 1, 0), ("glLineWidth", 2), ("glPointSize", 3), ("draw", mesh)], gl)
    assert (picture(ctx) == (0, 255, 0, 255)).all(axis=2).sum() == 2 * 60 + 3 * 3


def test_a_mesh_and_a_list_are_uploaded_once(ctx, gl, monkeypatch):
    written, write = [], moderngl.Buffer.write
    monkeypatch.setattr(moderngl.Buffer, "write", lambda to, data: written.append(to.size) or write(to, data))
    points = [("glVertex2f", x, 0) for x in range(500)]
    replay(
        [("glNewList", 1, "GL_COMPILE"), ("draw", viewer.shape("knot")), ("glBegin", "GL_POINTS"), *points],
        gl,
    )
    replay([("glEnd",), ("glEndList",)], gl)
    for shade in (0.2, 0.5, 0.8):
        replay([("glColor3f", shade, 1, 1), ("glRotatef", 9, 0, 1, 0), ("glCallList", 1)], gl)
    assert sum(size > 1000 for size in written) == 4  # the vertices and the indices of each


def test_what_is_deleted_is_freed(ctx, gl):
    def alive():
        gc.collect()
        gl.glClear(0)
        tests = [gl._machine.pipeline.driver.function(name, "bi") for name in ("glIsBuffer", "glIsTexture")]
        return [sum(map(test, range(1, 20_000))) for test in tests]

    image = ("glTexImage2D", "GL_TEXTURE_2D", 0, 3, 1, 1, 0, "GL_RGB", "GL_UNSIGNED_BYTE", bytes(3))
    points = [("glBegin", "GL_POINTS"), ("glVertex2f", 0, 0), ("glEnd",), ("draw", viewer.Mesh(np.eye(3)))]
    buffers, textures = alive()
    replay([("glEnable", "GL_TEXTURE_2D"), ("glBindTexture", "GL_TEXTURE_2D", 1), image], gl)
    replay([("glNewList", 1, "GL_COMPILE"), *points, ("glEndList",), ("glCallList", 1)], gl)
    assert alive() == [buffers + 4, textures + 1]
    del points
    replay([("glDeleteLists", 1, 1), ("glDeleteTextures", [1])], gl)
    assert alive() == [buffers, textures]
