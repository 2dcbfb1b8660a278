"""FixedFunction's calls one by one: their numbers, their defaults, and what they refuse."""

import copy
import math
import re
from contextlib import suppress

import numpy as np
import pytest
from pyglm import glm

import viewer
from tests.legacy.context import legacy_process, open_context
from tests.legacy.pictures import assert_agree, bound_framebuffer, drivers, ours, picture
from tests.legacy.programs import replay

COVER = [
    ("glBegin", "GL_TRIANGLES"),
    *(("glVertex2f", *xy) for xy in ((-1, -1), (3, -1), (-1, 3))),
    ("glEnd",),
]
CONSTANTS = [name for name in dir(viewer.FixedFunction) if name.startswith("GL_")]


@pytest.fixture
def gl(ctx):
    bound_framebuffer(ctx)
    return viewer.FixedFunction(ctx)


def state(gl):
    """All that the queries tell, of ours or of the driver's."""
    found = {}
    for name in CONSTANTS:
        number = getattr(gl, name)
        queries = [("glGetFloatv", number), *(("glGetLightfv", 0x4000 + i, number) for i in (0, 1, 7))]
        for call, *arguments in [*queries, *(("glGetMaterialfv", face, number) for face in (0x404, 0x405))]:
            with suppress(viewer.ViewerError):
                found[call, *arguments] = np.ravel(getattr(gl, call)(*arguments)).tolist()
    return found


def drivers_answers(calls, queries):
    open_context()
    from OpenGL import GL

    replay(calls, GL)
    numbers = {name: int(getattr(GL, name)) for name in CONSTANTS}
    return numbers, {query: np.ravel(getattr(GL, query[0])(*query[1:])).tolist() for query in queries}


EVERY_KIND = [
    ("glTranslated", 1, 2, 3),
    ("glRotatef", 33, 1, 2, -3),
    ("glScalef", 2, 3, -1),
    ("glMultMatrixd", list(np.eye(4).ravel() + np.linspace(0, 0.3, 16))),
    ("glLightfv", "GL_LIGHT1", "GL_POSITION", [1, 2, 3, 0.5]),
    ("glLightiv", "GL_LIGHT7", "GL_SPOT_DIRECTION", [1, -2, 3]),
    ("glLightiv", "GL_LIGHT0", "GL_AMBIENT", [2**30, -(2**29), 0, 2**31 - 1]),
    ("glMaterialiv", "GL_BACK", "GL_SHININESS", [17]),
    ("glFogfv", "GL_FOG_COLOR", [0.2, 0, 0.5, 1]),
    ("glFogf", "GL_FOG_MODE", "GL_EXP2"),
    ("glNormal3s", 1000, -32768, 32767),
    ("glTexCoord1i", 7),
    ("glColorMaterial", "GL_FRONT", "GL_SPECULAR"),
    ("glEnable", "GL_COLOR_MATERIAL"),
    ("glColor4usv", [65535, 300, 0, 40000]),
    ("glMaterialfv", "GL_FRONT_AND_BACK", "GL_SPECULAR", [0.1, 0.2, 0.3, 0.4]),
    ("glDisable", "GL_COLOR_MATERIAL"),
    ("glColor3b", -128, 5, 127),
    ("glTranslate", 1, 0, 2),
    ("glTexCoord", 0.5, 2),
    ("glLight", "GL_LIGHT1", "GL_SPOT_CUTOFF", 20),
    ("glLightModeli", "GL_LIGHT_MODEL_TWO_SIDE", True),
    ("glDepthRange", 0.25, 2),
    ("glMatrixMode", "GL_PROJECTION"),
    ("glFrustum", -1, 2, -3, 4, 5, 6),
    ("glMatrixMode", "GL_TEXTURE"),
    ("glOrtho", -1, 2, -3, 4, -5, 6),
]


@pytest.mark.parametrize("calls", [[], EVERY_KIND], ids=["defaults", "after calls"])
def test_the_constants_and_the_state_are_the_drivers(gl, calls):
    calls = [("glViewport", 1, 2, 3, 4), *calls]
    replay(calls, gl)
    found = state(gl)
    with legacy_process() as process:
        numbers, answers = process.submit(drivers_answers, calls, list(found)).result()
    assert numbers == {name: getattr(gl, name) for name in CONSTANTS}
    assert len(found) > 90
    for query, answer in answers.items():
        assert found[query] == pytest.approx(answer, abs=1e-5), query


def test_every_call_and_constant_of_the_real_programs_is_covered(gl, public_data):
    words = (public_data / "legacy/calls.txt").read_text().split()
    names = [word for word in words if word.startswith("GL_") or (word[:2] == "gl" and not word.islower())]
    assert len(names) > 100
    assert [name for name in names if not hasattr(gl, name)] == []


def test_glus_matrices(gl):
    gl.gluLookAt(1, 2, 3, 1, 2, 8, 1, 0, 0)
    view = gl.glGetFloatv(gl.GL_MODELVIEW_MATRIX).T
    assert view @ (2, 2, 8, 1) == pytest.approx((0, 1, -5, 1))
    gl.glLoadIdentity()
    gl.gluPerspective(90, 2, 1, 3)
    lens = gl.glGetDoublev(gl.GL_MODELVIEW_MATRIX).T
    assert lens @ (2, 1, -1, 1) == pytest.approx((1, 1, -1, 1))
    assert lens @ (0, 0, -3, 1) == pytest.approx((0, 0, 3, 3))
    gl.glLoadIdentity()
    gl.gluOrtho2D(0, 4, 0, 2)
    box = gl.glGetFloatv(gl.GL_MODELVIEW_MATRIX).T
    assert box @ (4, 0, 1, 1) == pytest.approx((1, -1, -1, 1))


def test_as_integers_colours_span_the_whole_range(gl):
    gl.glColor(1, 0, -1)
    assert gl.glGetIntegerv(gl.GL_CURRENT_COLOR).tolist() == [2**31 - 1, 0, 1 - 2**31, 2**31 - 1]
    assert gl.glGetIntegerv(gl.GL_SHADE_MODEL) == gl.GL_SMOOTH


def test_a_matrix_is_sixteen_numbers_or_four_columns(gl):
    moved = glm.translate(glm.vec3(1, 2, 3))
    for matrix in (
        moved,
        moved.to_list(),
        np.array(moved.to_list()),
        np.ravel(moved.to_list()),
        glm.dmat4(moved),
    ):
        gl.glLoadMatrixf(matrix)
        assert gl.glGetFloatv(gl.GL_MODELVIEW_MATRIX)[3].tolist() == [1, 2, 3, 1]


def texture(width=2, border=0, format="GL_RGB", pixels=bytes(14)):
    return "glTexImage2D", "GL_TEXTURE_2D", 0, 3, width, 2, border, format, "GL_UNSIGNED_BYTE", pixels


ILLEGAL = [
    (("glLightf", "GL_LIGHT0", "GL_SPOT_CUTOFF", 120), "GL_SPOT_CUTOFF must be 0 to 90, or 180, not 120"),
    (("glLightf", "GL_LIGHT0", "GL_LINEAR_ATTENUATION", -1), "0 or more"),
    (("glLightf", "GL_LIGHT0", "GL_POSITION", 1), "takes 4 numbers"),
    (("glLightfv", "GL_LIGHT0", "GL_POSITION", [1, 2, 3]), "expected 4 numbers, got 3"),
    (("glLightfv", 0x4008, "GL_DIFFUSE", [1, 1, 1, 1]), "0x4008 is illegal here, or not covered"),
    (("glLightfv", "GL_LIGHT0", "GL_EMISSION", [1, 1, 1, 1]), "GL_EMISSION is illegal"),
    (("glLightfv", "GL_LIGHT0", "GL_DIFFUSE"), r"expected the arguments \(light, pname, params\), got 2"),
    (("glMaterialf", "GL_FRONT", "GL_SHININESS", 129), "0 to 128"),
    (("glMaterialf", "GL_FRONT", "GL_SHININESS", math.nan), "finite"),
    (("glMaterialfv", "GL_FRONT", "GL_DIFFUSE", [1, None, 1, 1]), "finite numbers"),
    (("glFogf", "GL_FOG_DENSITY", -0.1), "0 or more"),
    (("glFogi", "GL_FOG_MODE", "GL_NEAREST"), "choose from GL_EXP, GL_LINEAR, GL_EXP2"),
    (("glBlendFunc", "GL_SRC_ALPHA", "GL_SRC_ALPHA_SATURATE"), "illegal"),
    (("glColorMaterial", "GL_BACK", "GL_SHININESS"), "illegal"),
    (("glFogfv", "GL_FOG_MODE", []), "illegal"),
    (("glIsList", [1]), "integer"),
    (("glBindTexture", "GL_TEXTURE_2D", 2**70), "32-bit"),
    (("glColor", 1, 1), "takes 2 numbers"),
    (texture(pixels=[[1, 2], [3]]), "numbers that fit in uint8"),
    (("glEnable", 0x0B90), "not covered"),
    (("glClear", 0x4400), "0x0400 is illegal or not covered"),
    (("glColor3ub", 0, 256, 0), "integers from 0 to 255"),
    (("glColor3f", 1, 1), "expected 3 numbers, got 2"),
    (("glColor3fv", 1, 1, 1), "one array"),
    (("glNormal3f", 1, None, 1), "numbers"),
    (("glVertex3f", 0, 0, 0), "only allowed between"),
    (("glBegin", 10), "illegal"),
    (("glEnd",), "no glBegin"),
    (("glEndList",), "no glNewList"),
    (("glNewList", 0, "GL_COMPILE"), "at least 1"),
    (("glPopMatrix",), "GL_MODELVIEW stack underflows"),
    (("glLoadMatrixf", [1] * 9), "expected 16 numbers"),
    (("glFrustum", -1, 1, -1, 1, 0, 1), "greater than 0"),
    (("glOrtho", -1, 1, 2, 2, 0, 1), "must differ"),
    (("gluPerspective", 40, 0, 1, 2), "must not be 0"),
    (("gluLookAt", 0, 1, 0, 0, 0, 0, 0, 1, 0), "up must not"),
    (("glViewport", 0, 0, -1, 1), "width"),
    (("glLineWidth", 0), "greater than 0"),
    (("glPixelStorei", "GL_UNPACK_ALIGNMENT", 3), "1, 2, 4 or 8"),
    (("glTexEnvi", "GL_TEXTURE_ENV", "GL_TEXTURE_ENV_MODE", 0x2101), "not covered; choose from GL_MODULATE"),
    (texture(pixels=bytes(12)), "take 14 bytes, with rows aligned to 4"),
    (texture(pixels=np.full(14, 0.5)), "numbers that fit in uint8"),
    (texture(width=1 << 20, pixels=None), "limit"),
    (texture(border=1), "not covered"),
    (texture(format=0x1902), "not covered"),
]


@pytest.mark.parametrize(("call", "cause"), ILLEGAL, ids=[call[0] for call, _ in ILLEGAL])
def test_an_illegal_call_raises_and_changes_nothing(gl, call, cause):
    def snapshot():
        kept = {name: each for name, each in vars(gl._machine).items() if name not in ("pipeline", "model")}
        return copy.deepcopy(
            kept | {"textures": {name: vars(each) for name, each in kept["textures"].items()}}
        )

    before = snapshot()
    with pytest.raises(viewer.ViewerError, match=f"^{call[0]}: .*{cause}"):
        replay([call], gl)
    assert snapshot() == before


@pytest.mark.parametrize("name", ["glPolygonMode", "glTexGeni", "gluSphere", "GL_STENCIL_TEST"])
def test_what_is_not_covered_says_so(gl, name):
    assert not hasattr(gl, name)
    with pytest.raises(viewer.ViewerError, match=f"{name} is not covered"):
        getattr(gl, name)


def test_every_call_has_one_line_of_help_that_shows_how_to_call_it():
    for name in dir(viewer.FixedFunction):
        if name.startswith("gl"):
            stem = re.fullmatch(r".+: `(\w+)\(.*\)`.*\.", getattr(viewer.FixedFunction, name).__doc__)[1]
            assert name.startswith(stem.removesuffix("v")), name


def test_a_misspelt_assignment_is_refused(gl):
    with pytest.raises(AttributeError):
        gl.shadng = "phong"
    for name, value in (("shading", "flat"), ("model", "cook")):
        with pytest.raises(viewer.ViewerError, match=value):
            setattr(gl, name, value)
    assert (gl.shading, gl.model) == ("gouraud", "blinn-phong")


def test_a_primitive_outlives_a_call_that_it_refuses(ctx, gl):
    replay(COVER[:2], gl)
    for call in (("glEnable", "GL_LIGHTING"), ("glBegin", "GL_LINES"), ("glNewList", 1, "GL_COMPILE")):
        with pytest.raises(viewer.ViewerError, match=f"{call[0]}: not allowed between"):
            replay([call], gl)
    replay(COVER[2:], gl)
    assert (picture(ctx) == 255).all()


def test_a_list_goes_on_past_an_error_and_then_raises_it(ctx, gl):
    replay([("glPushMatrix",)] * 31, gl)
    faults = [("glPushMatrix",), COVER[0], ("glEnable", "GL_LIGHTING"), ("glCallList", 1)]
    replay(listed(1, *faults, *COVER[1:]) + listed(2, ("glCallList", 2), ("glCallList", 2)), gl)
    with pytest.raises(viewer.ViewerError, match=r"glCallList: glPushMatrix: .* overflows"):
        gl.glCallList(1)
    assert (picture(ctx) == 255).all()
    with pytest.raises(viewer.ViewerError, match="list 2 calls itself"):
        gl.glCallList(2)


def listed(name, *calls):
    return [("glNewList", name, "GL_COMPILE"), *calls, ("glEndList",)]


RED, GREEN = ("glColor3f", 1, 0, 0), ("glColor3f", 0, 1, 0)
LIT = [("glEnable", "GL_LIGHTING"), ("glEnable", "GL_LIGHT0")]
SHINY = [
    *LIT,
    ("glMaterialfv", "GL_FRONT", "GL_SPECULAR", [0.5] * 4),
    ("glLightfv", "GL_LIGHT0", "GL_DIFFUSE", [0] * 4),
]
BACK = [("glLightModeli", "GL_LIGHT_MODEL_TWO_SIDE", 1), ("glFrontFace", "GL_CW"), ("glNormal3f", 0, 0, -1)]
TRACK = ("glEnable", "GL_COLOR_MATERIAL")
COLORS = {
    "a list only compiles": ([*listed(1, RED, *COVER)], (0, 0, 0)),
    "a list takes the colour of its call": ([*listed(1, *COVER), RED, ("glCallList", 1)], (1, 0, 0)),
    "a list leaves its last colour": (
        [*listed(1, *COVER[:-1], RED, COVER[-1]), ("glCallList", 1), *COVER],
        (1, 0, 0),
    ),
    "a list of only vertices": (
        [*listed(1, RED, *COVER[1:-1]), COVER[0], ("glCallList", 1), COVER[-1]],
        (1, 0, 0),
    ),
    "a list that only begins": ([*listed(1, COVER[0]), ("glCallList", 1), *COVER[1:]], (1, 1, 1)),
    "an inner list is looked up late": (
        [*listed(1, RED), *listed(2, ("glCallList", 1), *COVER), *listed(1, GREEN), ("glCallList", 2)],
        (0, 1, 0),
    ),
    "a deleted list": ([*listed(3, RED), ("glDeleteLists", 2, 2), ("glCallList", 3), *COVER], (1, 1, 1)),
    "light 0 alone": ([*LIT, *COVER], (0.84,) * 3),
    "a light of no direction": (
        [*LIT, ("glLightfv", "GL_LIGHT0", "GL_POSITION", [0] * 4), *COVER],
        (0.04,) * 3,
    ),
    # Where Mesa departs from the specification.
    "shininess 0 under a spot": (
        [*SHINY, ("glLightf", "GL_LIGHT0", "GL_SPOT_CUTOFF", 45), ("glNormal3f", 0.8, 0, 0.6), *COVER],
        (0.54,) * 3,
    ),
    "colour material tracks at once": (
        [*LIT, RED, ("glMaterialfv", "GL_FRONT", "GL_DIFFUSE", [0, 1, 0, 1]), TRACK, *COVER],
        (1, 0, 0),
    ),
    "a term keeps the colour that it tracked": (
        [
            *LIT,
            TRACK,
            ("glColor3f", 0.5, 0.25, 0),
            ("glColorMaterial", "GL_FRONT", "GL_SPECULAR"),
            ("glColor3f", 0, 0, 0),
            *COVER,
        ],
        (0.6, 0.3, 0),
    ),
    "only the back tracks": (
        [
            *LIT,
            *BACK,
            ("glColorMaterial", "GL_BACK", "GL_DIFFUSE"),
            TRACK,
            COVER[0],
            ("glColor3f", 0.1, 0.3, 0.5),
            *COVER[1:],
        ],
        (0.14, 0.34, 0.54),
    ),
}


@pytest.mark.parametrize("name", COLORS)
def test_the_colour_that_the_specification_gives(ctx, name):
    calls, color = COLORS[name]
    assert np.abs(ours(ctx, calls)[..., :3] - 255 * np.array(color)).max() < 0.6


@pytest.mark.parametrize("shading", ["gouraud", "phong"])
def test_a_vertex_is_lit_where_its_w_puts_it(ctx, shading):
    lamp = [*LIT, ("glLightfv", "GL_LIGHT0", "GL_POSITION", [0.5, 0, 1, 1])]
    doubled = [COVER[0], *(("glVertex4f", 2 * x, 2 * y, 0, 2) for _, x, y in COVER[1:-1]), COVER[-1]]
    assert np.array_equal(
        ours(ctx, lamp + doubled, shading=shading), ours(ctx, lamp + COVER, shading=shading)
    )


def test_a_list_keeps_its_arguments_and_its_pixels_as_they_were(ctx, gl):
    color, pixels = [1, 0.4, 1], bytearray([255, 255, 0])
    image = ("glTexImage2D", "GL_TEXTURE_2D", 0, 3, 1, 1, 0, "GL_RGB", "GL_UNSIGNED_BYTE", pixels)
    replay(listed(1, ("glEnable", "GL_TEXTURE_2D"), image, ("glColor3fv", color), *COVER), gl)
    color[0] = pixels[1] = 0
    gl.glCallList(1)
    assert picture(ctx)[0, 0].tolist() == [255, 102, 0, 255]


def test_new_names_are_unused_ones(gl):
    replay([*listed(1), ("glBindTexture", "GL_TEXTURE_2D", 1)], gl)
    first = gl.glGenLists(2)
    assert len({1, first, first + 1, gl.glGenLists(1)}) == 4
    assert gl.glIsList(first + 1) and not gl.glIsList(99)
    assert len({0, 1, gl.glGenTextures(1), *gl.glGenTextures(2)}) == 5


def test_a_rectangle_is_the_drivers(ctx):
    calls = [
        ("glEnable", "GL_CULL_FACE"),
        ("glRectfv", [-0.5, -0.25], [0.75, 0.5]),
        ("glRecti", 0, -1, -1, 1),
    ]
    with legacy_process() as worker:
        assert_agree(ours(ctx, calls), worker.submit(drivers, calls).result(), calls)


def test_a_misspelt_name_is_told_from_one_that_is_not_covered(gl):
    for name, hint in ("GL_LIGHTNING", "did you mean GL_LIGHTING"), ("glPushAttrib", "what to use instead"):
        with pytest.raises(viewer.ViewerError, match=hint):
            getattr(gl, name)
